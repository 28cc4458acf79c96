import { html, useState } from "../../vendor/preact.js";
import { OPERATIONS } from "../model/acl.js";
import { explain } from "../model/decisions.js";
import { viewer } from "../model/session.js";
import { Badge, Loaded } from "../ui/feedback.js";
import { useLoad } from "../ui/hooks.js";
import { Table } from "../ui/layout.js";
import { Chip, ObjectPicker } from "../ui/picker.js";

/**
 * The server's decision on each operation, for a user of the admin's choice.
 * @param {{ type: import("../model/classes.js").Class, id?: string }} props
 */
export function Explanation({ type, id }) {
  const [user, setUser] = useState(viewer.value?.id ? viewer.value : null);
  return html`<div class="row">
      <span>Decisions for</span>
      ${
        user
          ? html`<${Chip} name=${user.name} onRemove=${() => setUser(null)} />`
          : html`<strong>an anonymous caller</strong>`
      }
      <span class="push"><${ObjectPicker} label="Explain for a user" isBare target="User" onPick=${setUser} /></span>
    </div>
    <${Decisions} key=${user?.id} type=${type} id=${id} userId=${user?.id} />`;
}

/** @param {{ type: import("../model/classes.js").Class, id?: string, userId?: string }} props */
function Decisions({ type, id, userId }) {
  const user = userId ? { id: userId } : undefined;
  const decisions = useLoad(() => explain(OPERATIONS, { class: type.name, id, user }), [type, id, userId]);
  return html`<${Loaded} from=${decisions}>
    ${(/** @type {Record<string, import("../model/decisions.js").Decision>} */ decisions) =>
      html`<${Table} label="Decisions" headings=${["Operation", "Answer", "Why"]}>
        ${OPERATIONS.map(({ name, label, meaning }) => {
          const { allowed, reason, via } = decisions[name];
          return html`<tr>
            <th scope="row" title=${meaning}>${label}</th>
            <td><${Badge} tone=${allowed ? "good" : "error"}>${allowed ? "allowed" : "refused"}<//></td>
            <td class="prose">${reason}${via.length > 1 && html`<small>Held through ${via.join(" → ")}</small>`}</td>
          </tr>`;
        })}
      <//>`}
  <//>`;
}
