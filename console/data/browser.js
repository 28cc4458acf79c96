// A class's objects as a table, as the admin or the current viewer sees them.

import { html, useState } from "../../vendor/preact.js";
import { ExposureNotice } from "../access/exposure.js";
import { isForbidden } from "../model/api.js";
import { isLink, readableFields } from "../model/classes.js";
import { listObjects } from "../model/objects.js";
import { viewer } from "../model/session.js";
import { Badge, Empty, Loaded } from "../ui/feedback.js";
import { Button } from "../ui/form.js";
import { useLoad, usePaging } from "../ui/hooks.js";
import { Icon } from "../ui/icon.js";
import { NewLink, Pager, Table, Time } from "../ui/layout.js";
import { go, link } from "../ui/router.js";
import { Filters } from "./filters.js";
import { NEW, ObjectDialog } from "./object-dialog.js";
import { objectLink, Value } from "./value.js";
import { ViewerButton } from "./viewer-button.js";

/** @typedef {import("../model/objects.js").StoredObject} StoredObject */

/** @param {{ type: import("../model/classes.js").Class, path: string[] }} props */
export function DataBrowser({ type, path: [id, tab] }) {
  const viewing = viewer.value;
  const [filters, setFilters] = useState(/** @type {import("./filters.js").Filter[]} */ ([]));
  const [order, setOrder] = useState({ key: "createdAt", direction: "DESC" });
  const list = {
    where: filters.length > 0 ? { and: filters.map(({ where }) => where) } : {},
    orderBy: { [order.key]: order.direction },
  };
  const paging = usePaging(JSON.stringify(list));
  const page = useLoad(
    () => listObjects(type, { ...list, first: paging.size, after: paging.after }, viewing),
    [type, filters, order, paging.after],
  );
  const fields = readableFields(type);
  const base = ["classes", type.name, "data"];

  /** @type {(key: string, title?: string) => unknown} */
  const sortable = (key, title = key) => {
    const isRising = order.key === key && order.direction === "ASC";
    const sort = isRising ? "ascending" : "descending";
    return html`<th scope="col" aria-sort=${order.key === key ? sort : undefined}>
      <button class="sort" onClick=${() => setOrder({ key, direction: isRising ? "DESC" : "ASC" })}>
        ${title}${order.key === key && html`<${Icon} name=${isRising ? "up" : "down"} />`}
      </button>
    </th>`;
  };
  const headings = [
    sortable("id"),
    viewing && "They can",
    ...fields.map((field) =>
      isLink(field) || field.list || field.kind === "JSON" ? field.name : sortable(field.name),
    ),
    "owner",
    sortable("createdAt"),
  ];

  const row = (/** @type {StoredObject} */ object) => {
    const open = (/** @type {MouseEvent & { target: Element }} */ event) => {
      if (!event.target.closest("a") && getSelection()?.isCollapsed) go(...base, object.id);
    };
    const rights = ["read", object._mayUpdate && "change", object._mayDelete && "delete"].filter(Boolean);
    return html`<tr key=${object.id} class="clickable" onClick=${open}>
      <th scope="row">
        <a class="id" href=${objectLink(type.name, object.id)} title=${object.id}>${shortId(object.id)}</a>
      </th>
      ${viewing && html`<td>${rights.map((right) => html`<${Badge} tone="good">${right}<//>${" "}`)}</td>`}
      ${fields.map((field) => html`<td><${Value} field=${field} object=${object} limit=${120} /></td>`)}
      <td class=${object.owner ? "" : "muted"}>
        ${object.owner?.username ?? shortId(object.asJson.ownerId ?? "nobody")}
      </td>
      <td class="muted"><${Time} value=${object.asJson.createdAt} /></td>
    </tr>`;
  };

  const emptiness = () => {
    if (filters.length > 0) return "No object matches";
    return viewing ? `No ${type.name} is visible to ${viewing.name}` : `No ${type.plural} yet`;
  };
  const content = (/** @type {import("../ui/layout.js").Connection<StoredObject>} */ objects) =>
    html`${
        objects.nodes.length > 0
          ? html`<${Table} label=${type.plural} headings=${headings}>${objects.nodes.map(row)}<//>`
          : html`<${Empty} icon="class" title=${emptiness()} />`
      } <${Pager} paging=${paging} of=${objects} />`;

  return html`<${ExposureNotice} type=${type} isQuiet />
    <div class="row">
      <${Filters} type=${type} filters=${filters} onChange=${setFilters} />
      <span class="push row">
        <${Button} icon="reload" label="Reload" onClick=${page.reload} />
        <${ViewerButton} />
        ${!viewing && html`<${NewLink} href=${link(...base, NEW)} what=${type.name} />`}
      </span>
    </div>
    ${
      viewing && isForbidden(page.error)
        ? html`<${Empty} icon="lock" title="This list is refused to ${viewing.name}">
            <p>${page.error?.message}</p>
            <a href=${link("classes", type.name, "explain")}>See why</a>
          <//>`
        : html`<${Loaded} from=${page}>${content}<//>`
    }
    ${id && html`<${ObjectDialog} key=${id} type=${type} id=${id} tab=${tab} base=${base} onChanged=${page.reload} />`}`;
}

/**
 * A UUIDv7 begins with the time, so its end tells objects apart.
 * @param {string} id
 */
const shortId = (id) => (id.length > 16 ? `…${id.slice(-8)}` : id);
