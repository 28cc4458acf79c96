import { html } from "../../vendor/preact.js";
import { graphql } from "../model/api.js";
import { Empty, Loaded } from "../ui/feedback.js";
import { Button } from "../ui/form.js";
import { useLoad, usePaging } from "../ui/hooks.js";
import { Page, Table, Time } from "../ui/layout.js";

/** @typedef {{ id: string, at: string, actor: string, action: string, subject: string, detail?: object }} Entry */

export function AuditLog() {
  const paging = usePaging("");
  const log = useLoad(async () => {
    const query = `query($first: Int, $before: ID) {
      wardbaseAuditLog(first: $first, before: $before) { id at actor action subject detail }
    }`;
    // One more than a page tells whether another follows.
    return (await graphql(query, { first: paging.size + 1, before: paging.after })).wardbaseAuditLog;
  }, [paging.after]);

  return html`<${Page}
    title="Audit log"
    about="Changes to who may do what, newest first."
    actions=${html`<${Button} icon="reload" label="Reload" onClick=${log.reload} />`}
  >
    <${Loaded} from=${log}>
      ${(/** @type {Entry[]} */ entries) =>
        html`<${AuditEntries} entries=${entries.slice(0, paging.size)} />
          <div class="row end">
            <${Button} disabled=${!paging.after} onClick=${paging.back}>Newer<//>
            <${Button}
              disabled=${entries.length <= paging.size}
              onClick=${() => paging.next(entries[paging.size - 1].id)}
            >
              Older
            <//>
          </div>`}
    <//>
  <//>`;
}

/** @param {{ entries: Entry[] }} props */
export function AuditEntries({ entries }) {
  if (entries.length === 0) return html`<${Empty} icon="audit" title="Nothing has changed yet" />`;
  const hasDetails = "detail" in entries[0];
  const details = (/** @type {object} */ detail) =>
    Object.keys(detail).length > 0 &&
    html`<details>
      <summary>Show</summary>
      <pre>${JSON.stringify(detail, null, 2)}</pre>
    </details>`;
  return html`<${Table} label="Changes" headings=${["When", "Who", "Did", "To", hasDetails && "Details"]}>
    ${entries.map(
      ({ id, at, actor, action, subject, detail }) =>
        html`<tr key=${id} class="top">
          <td><${Time} value=${at} /></td>
          <td>${actor}</td>
          <td><code>${action}</code></td>
          <td>${subject}</td>
          ${hasDetails && html`<td class="prose">${details(detail ?? {})}</td>`}
        </tr>`,
    )}
  <//>`;
}
