import { html, useState } from "../../vendor/preact.js";
import { builtInFields, classNamed, isBuiltIn, kindName } from "../model/classes.js";
import { deleteObject, labelOf, saveObject, scalarOf } from "../model/objects.js";
import { textOf, valueOf } from "../model/values.js";
import { confirmed } from "../ui/dialog.js";
import { toast } from "../ui/feedback.js";
import { Button, Form } from "../ui/form.js";
import { Time } from "../ui/layout.js";
import { Chip, ObjectPicker } from "../ui/picker.js";
import { useUnsaved } from "../ui/router.js";
import { ValueInput } from "./value-input.js";

/**
 * @typedef {import("../model/classes.js").Field} Field
 * @typedef {import("../model/objects.js").Choice} Choice
 * @typedef {string | Choice | null} Entry a scalar's text, or a reference's target
 */

/** @type {Field} */
const ID = { name: "id", kind: "STRING", isFixed: true, description: "By default a UUID." };
/** @type {Field} */
const OWNER = { name: "ownerId", kind: "REFERENCE", target: "User", description: "Whom owner matches in an ACL." };

/**
 * Changes `object`, or without one creates an object. Only what was edited is sent.
 * @param {{ type: import("../model/classes.js").Class, object?: import("../model/objects.js").StoredObject,
 *   onChanged: () => unknown, onGone?: () => void }} props
 */
export function ObjectForm({ type, object, onChanged, onGone }) {
  const [edits, setEdits] = useState(/** @type {Map<string, Entry>} */ (new Map()));
  const fields = [
    ...builtInFields(type),
    ...type.fields.filter(({ kind }) => kind !== "RELATION"),
    ...(isBuiltIn(type) ? [] : [OWNER, ID]),
  ].filter((field) => !object || !(field.isFixed || field.isSecret));

  /** @type {(field: Field) => Entry} */
  const stored = (field) => {
    if (field === OWNER) {
      const id = object?.asJson.ownerId;
      return id ? { id, name: object.owner?.username ?? id } : null;
    }
    if (field.kind !== "REFERENCE") return textOf(field, object ? scalarOf(object, field.name) : field.default);
    const target = object?.[field.name];
    return target ? { id: target.id, name: labelOf(classNamed(field.target), target) } : null;
  };
  const entry = (/** @type {Field} */ field) =>
    edits.has(field.name) ? (edits.get(field.name) ?? null) : stored(field);
  const edited = fields.filter((field) => JSON.stringify(entry(field)) !== JSON.stringify(stored(field)));
  useUnsaved(edited.length > 0);

  const save = async () => {
    const input = edited.map((field) => {
      const value = entry(field);
      return [field.name, typeof value === "string" ? valueOf(field, value) : (value?.id ?? null)];
    });
    await saveObject(type, Object.fromEntries(input), object);
    toast(`${type.name} ${object ? "saved" : "created"}`);
    await onChanged();
    setEdits(new Map());
  };
  const remove = async (/** @type {import("../model/objects.js").StoredObject} */ object) => {
    const text = `${labelOf(type, object)} goes for good, and references to it are cleared.`;
    if (!(await confirmed({ title: `Delete this ${type.name}?`, text, action: "Delete" }))) return;
    await deleteObject(type, object.id);
    toast(`${type.name} deleted`);
    onGone?.();
  };

  const control = (/** @type {Field} */ field) => {
    const [value, label] = [entry(field), field === OWNER ? "owner" : field.name];
    const set = (/** @type {Entry} */ value) => setEdits((edits) => new Map(edits).set(field.name, value));
    const kind = [kindName(field), field.kind === "DATETIME" && !field.list && "local", field.required && "required"];
    const hint = `${kind.filter(Boolean).join(", ")}. ${field.description ?? ""}`;
    if (typeof value === "string") {
      const isMultiline = type.fields.includes(field);
      const isNeeded = field.required && (!object || edited.includes(field));
      return html`<${ValueInput}
        ...${{ field, label, hint, value, isMultiline }}
        required=${isNeeded}
        onChange=${set}
      />`;
    }
    return html`<div class="reference">
      <${ObjectPicker} label=${label} hint=${hint} target=${field.target} onPick=${set} />
      ${value && html`<${Chip} name=${value.name} onRemove=${() => set(null)} />`}
    </div>`;
  };

  return html`<${Form}
    action=${object ? "Save" : "Create"}
    disabled=${Boolean(object) && edited.length === 0}
    onSubmit=${save}
    aside=${object && html`<${Button} icon="trash" tone="risky" onClick=${() => remove(object)}>Delete<//>`}
  >
    ${fields.map(control)}
    ${
      object &&
      html`<dl class="facts muted">
        <dt>id</dt>
        <dd><code>${object.id}</code></dd>
        <dt>created</dt>
        <dd><${Time} value=${object.asJson.createdAt} /></dd>
        <dt>updated</dt>
        <dd><${Time} value=${object.asJson.updatedAt} />, version ${object.version}</dd>
      </dl>`
    }
  <//>`;
}
