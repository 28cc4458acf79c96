import { html } from "../../vendor/preact.js";
import {
  ABOUT_COMMON_FIELDS,
  classes,
  defineClass,
  isBuiltIn,
  isLink,
  KINDS,
  NAME_RULE,
  reloadClasses,
} from "../model/classes.js";
import { toast } from "../ui/feedback.js";
import { Button, Check, Form, Input, Select } from "../ui/form.js";
import { useDraft } from "../ui/hooks.js";
import { Page } from "../ui/layout.js";
import { leaveFor, useUnsaved } from "../ui/router.js";

/** @typedef {{ name: string, kind: import("../model/classes.js").Kind, target: string, required: boolean }} Row */

/** @type {Row} */
const BLANK = { name: "", kind: "STRING", target: "User", required: false };

export function NewClass() {
  const types = classes.use();
  const { draft, bind, edit, isChanged } = useDraft({ name: "", plural: "", description: "", fields: [BLANK] });
  const setFields = (/** @type {Row[]} */ fields) => edit({ fields });
  useUnsaved(isChanged);

  const create = async () => {
    const { name, plural, description } = draft;
    // `defineClass` would change a class of that name instead.
    await reloadClasses();
    if (classes.value.some((type) => type.name === name)) throw new Error(`There is a class ${name} already.`);
    const named = draft.fields.filter((field) => field.name);
    const fields = named.map((field) => ({
      ...field,
      target: isLink(field) ? field.target : undefined,
      required: field.required && field.kind !== "RELATION",
    }));
    await defineClass({ name, plural: plural || undefined, description: description || undefined, fields });
    toast(`${name} is defined. Only admins can use it until you open it.`);
    leaveFor("classes", name, "permissions");
  };

  const targets = [...new Set([...types.map(({ name }) => name), draft.name])].filter(Boolean);
  const row = (/** @type {Row} */ field, /** @type {number} */ index) => {
    const cell = (/** @type {keyof Row} */ key) => ({
      value: field[key],
      onChange: (/** @type {unknown} */ value) => setFields(draft.fields.with(index, { ...field, [key]: value })),
    });
    const of = `of field ${index + 1}`;
    return html`<div class="row fill">
      <${Input} label="Name ${of}" isBare placeholder="title" ...${NAME_RULE} ...${cell("name")} />
      <${Select} label="Kind ${of}" isBare options=${Object.entries(KINDS)} ...${cell("kind")} />
      ${
        isLink(field) &&
        html`<${Select}
          label="Target ${of}"
          isBare
          options=${targets.map((name) => [name, name])}
          ...${cell("target")}
        />`
      }
      ${field.kind !== "RELATION" && html`<${Check} label="Required" ...${cell("required")} />`}
      <${Button}
        icon="trash"
        label="Remove field ${index + 1}"
        onClick=${() => setFields(draft.fields.toSpliced(index, 1))}
      />
    </div>`;
  };

  return html`<${Page}
    title=${types.every(isBuiltIn) ? "Define your first class" : "New class"}
    about="A class is a kind of object. It gets its queries, mutations and subscription at once, for admins only."
  >
    <div class="card narrow">
      <${Form} action="Create class" onSubmit=${create}>
        <div class="columns">
          <${Input} label="Class name" placeholder="Note" required ...${NAME_RULE} ...${bind("name")} />
          <${Input} label="Plural" placeholder="By default the English one" ...${NAME_RULE} ...${bind("plural")} />
        </div>
        <${Input} label="Description" ...${bind("description")} />
        <fieldset class="stack tight">
          <legend>Fields</legend>
          <small>${ABOUT_COMMON_FIELDS}</small>
          ${draft.fields.map(row)}
          <div><${Button} icon="plus" onClick=${() => setFields([...draft.fields, BLANK])}>Add field<//></div>
        </fieldset>
      <//>
    </div>
  <//>`;
}
