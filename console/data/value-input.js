import { html } from "../../vendor/preact.js";
import { Input, Select } from "../ui/form.js";

const TRUTHS = [
  ["", "(none)"],
  ["true", "true"],
  ["false", "false"],
];

/**
 * The control for a scalar or a list. Its value is text, as `textOf` gives it and `valueOf` takes it.
 * @param {{ field: import("../model/values.js").Field & { isSecret?: boolean }, isMultiline?: boolean }} props
 */
export function ValueInput({ field: { kind, list, isSecret }, isMultiline, ...props }) {
  if (list) {
    const placeholder = { BOOLEAN: "[true, false]", STRING: '["a", "b"]', DATETIME: '["2030-01-31T12:00:00Z"]' };
    const example = /** @type {Record<string, string | undefined>} */ (placeholder)[kind] ?? "[1, 2]";
    return html`<${Input} class="code" rows="1" placeholder=${example} ...${props} />`;
  }
  if (kind === "JSON") return html`<${Input} class="code" rows="3" ...${props} />`;
  if (kind === "BOOLEAN") return html`<${Select} options=${TRUTHS} ...${props} />`;
  if (kind === "DATETIME") return html`<${Input} type="datetime-local" step="any" ...${props} />`;
  if (isSecret) return html`<${Input} type="password" autocomplete="new-password" ...${props} />`;
  return html`<${Input} rows=${kind === "STRING" && isMultiline ? 1 : undefined} ...${props} />`;
}
