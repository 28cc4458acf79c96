import { html } from "../../vendor/preact.js";
import { graphql } from "../model/api.js";
import { toast } from "./feedback.js";
import { Form } from "./form.js";
import { useDraft } from "./hooks.js";
import { Card } from "./layout.js";
import { useUnsaved } from "./router.js";

/** @param {object} input a ServerSettingsInput */
export function updateSettings(input) {
  return graphql("mutation($input: ServerSettingsInput!) { updateServerSettings(input: $input) { __typename } }", {
    input,
  });
}

/**
 * A card that edits some of the server's settings. `stored` has them as their controls show them, and `input`
 * makes a ServerSettingsInput of such values.
 * @typedef {ReturnType<typeof useDraft<Record<string, any>>>} Draft
 * @param {{ title: string, about?: string, stored: Record<string, any>, input: (draft: Record<string, any>) => object,
 *   onSaved: () => Promise<void>, aside?: unknown, children: (bind: Draft["bind"]) => unknown }} props
 */
export function SettingsForm({ title, about, stored, input, onSaved, aside, children }) {
  const { draft, bind, reset, isChanged } = useDraft(stored);
  useUnsaved(isChanged);
  const save = async () => {
    await updateSettings(input(draft));
    await onSaved();
    reset();
    toast("Settings saved");
  };
  return html`<${Card} title=${title} about=${about}>
    <${Form} action="Save" disabled=${!isChanged} onSubmit=${save} aside=${aside}>${children(bind)}<//>
  <//>`;
}
