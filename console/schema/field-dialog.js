import { html } from "../../vendor/preact.js";
import { GuardEditor } from "../access/guard-editor.js";
import { ValueInput } from "../data/value-input.js";
import { classes, defineClass, isLink, KINDS, NAME_RULE } from "../model/classes.js";
import { textOf, valueOf } from "../model/values.js";
import { Dialog } from "../ui/dialog.js";
import { toast } from "../ui/feedback.js";
import { Check, Form, Input, Select } from "../ui/form.js";
import { useDraft } from "../ui/hooks.js";

const NO_GUARD = { allow: [], deny: [] };

/**
 * Changes `field`, or without one adds a field.
 * @param {{ type: import("../model/classes.js").Class, field?: import("../model/classes.js").Field,
 *   onClose: () => void }} props
 */
export function FieldDialog({ type, field, onClose }) {
  const storedDefault = field ? textOf(field, field.default) : "";
  const { draft, bind } = useDraft({
    name: field?.name ?? "",
    kind: field?.kind ?? "STRING",
    description: field?.description ?? "",
    list: field?.list ?? false,
    required: field?.required ?? false,
    unique: field?.unique ?? false,
    indexed: field?.indexed ?? false,
    default: storedDefault,
    target: field?.target ?? "User",
    inverse: field?.inverse ?? "",
    read: field?.read ?? NO_GUARD,
    write: field?.write ?? NO_GUARD,
  });
  const { name, kind } = draft;
  const mayBeList = !isLink(draft) && kind !== "JSON";
  const list = mayBeList && draft.list;
  const isComparable = kind !== "RELATION" && kind !== "JSON" && !list;
  const ofDefault = { name: "The default", kind, list };

  const save = async () => {
    if (name !== field?.name && type.fields.some((other) => other.name === name)) {
      throw new Error(`${type.name} has a field ${name} already.`);
    }
    const keepsDefault = field?.kind === kind && field.list === list && draft.default === storedDefault;
    // An option that is left out would stay as it is, so each one that does not apply is cleared.
    const input = {
      ...draft,
      renamedFrom: field && field.name !== name ? field.name : undefined,
      description: draft.description || null,
      list,
      required: kind !== "RELATION" && draft.required,
      unique: isComparable && draft.unique,
      indexed: isComparable && draft.indexed,
      default: keepsDefault ? undefined : valueOf(ofDefault, isLink(draft) ? "" : draft.default),
      target: isLink(draft) ? draft.target : undefined,
      inverse: (isLink(draft) && draft.inverse) || null,
    };
    await defineClass({ name: type.name, fields: [input] });
    toast(`${name} is saved`);
    onClose();
  };

  return html`<${Dialog} title=${field ? `Edit ${type.name}.${field.name}` : "Add a field"} isDrawer onClose=${onClose}>
    <${Form} action="Save field" onSubmit=${save} onCancel=${onClose}>
      <div class="columns">
        <${Input}
          label="Name"
          hint=${field && "Renaming keeps the data."}
          required
          autofocus
          ...${NAME_RULE}
          ...${bind("name")}
        />
        <${Select}
          label="Kind"
          hint=${field && "It can change while no object has a value."}
          options=${Object.entries(KINDS)}
          ...${bind("kind")}
        />
      </div>
      <${Input} label="Description" ...${bind("description")} />
      ${
        isLink(draft)
          ? html`<div class="columns">
              <${Select} label="Target" options=${classes.value.map(({ name }) => [name, name])} ...${bind("target")} />
              <${Input}
                label="Inverse"
                hint="A list in the target that leads back."
                ...${NAME_RULE}
                ...${bind("inverse")}
              />
            </div>`
          : html`<${ValueInput} field=${ofDefault} label="Default" ...${bind("default")} />`
      }
      <div class="columns">
        ${kind !== "RELATION" && html`<${Check} label="Required" hint="Null is refused." ...${bind("required")} />`}
        ${mayBeList && html`<${Check} label="List" hint="It holds several values." ...${bind("list")} />`}
        ${
          isComparable &&
          html`<${Check} label="Unique" hint="No two objects share a value." ...${bind("unique")} />
            <${Check} label="Indexed" hint="Filters and orders on it stay fast." ...${bind("indexed")} />`
        }
      </div>
      <div>
        <h3>Guards</h3>
        <small>Without one, whoever may read or write an object may read or write this field.</small>
      </div>
      <${GuardEditor} verb="read" ...${bind("read")} />
      <${GuardEditor} verb="write" ...${bind("write")} />
    <//>
  <//>`;
}
