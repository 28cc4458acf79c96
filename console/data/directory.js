import { html, useState } from "../../vendor/preact.js";
import { graphql } from "../model/api.js";
import { classNamed, labelField } from "../model/classes.js";
import { matching, PAGE_INFO } from "../model/objects.js";
import { Empty, Loaded } from "../ui/feedback.js";
import { Input } from "../ui/form.js";
import { useLoad, usePaging, useSettled } from "../ui/hooks.js";
import { NewLink, Page, Pager, Table } from "../ui/layout.js";
import { link } from "../ui/router.js";
import { NEW, ObjectDialog } from "./object-dialog.js";

/**
 * The page of the users or of the roles: a search, a table by name, and the drawer of the one that is open.
 * `fields` is what `cells` needs of each, and `cells` fills the columns after the name.
 * @param {{ class: "User" | "Role", title: string, about: string, path: string[], fields: string, headings: string[],
 *   cells: (object: any) => unknown, tabs: import("./object-dialog.js").Tab[] }} props
 */
export function Directory({ class: name, title, about, path: [id, tab], fields, headings, cells, tabs }) {
  const type = classNamed(name);
  const { plural } = type;
  const key = labelField(type)?.name;
  const [text, setText] = useState("");
  const sought = useSettled(text.trim());
  const paging = usePaging(sought);
  const page = useLoad(async () => {
    const query = `query($where: ${name}Where, $first: Int, $after: String) {
      page: ${plural}(where: $where, orderBy: [{ ${key}: ASC }], first: $first, after: $after) {
        ${PAGE_INFO} nodes { id _name: ${key} ${fields} }
      }
    }`;
    return (await graphql(query, { where: matching(type, sought), first: paging.size, after: paging.after })).page;
  }, [sought, paging.after]);

  const row = (/** @type {{ id: string, _name: string }} */ object) =>
    html`<tr key=${object.id}>
      <th scope="row"><a href=${link(plural, object.id)}>${object._name}</a></th>
      ${cells(object)}
    </tr>`;
  const create = html`<${NewLink} href=${link(plural, NEW)} what=${name.toLowerCase()} />`;

  return html`<${Page} title=${title} about=${about} actions=${create}>
    <div class="search">
      <${Input}
        label="Search ${plural}"
        isBare
        type="search"
        placeholder="Search by name or id"
        value=${text}
        onChange=${setText}
      />
    </div>
    <${Loaded} from=${page}>
      ${(/** @type {import("../ui/layout.js").Connection<any>} */ page) =>
        html`${
            page.nodes.length > 0
              ? html`<${Table} label=${title} headings=${headings}>${page.nodes.map(row)}<//>`
              : html`<${Empty} icon="roles" title="No ${name.toLowerCase()} matches" />`
          } <${Pager} paging=${paging} of=${page} />`}
    <//>
    ${
      id &&
      html`<${ObjectDialog}
        key=${id}
        type=${type}
        id=${id}
        tab=${tab}
        base=${[plural]}
        leading=${tabs}
        onChanged=${page.reload}
      />`
    }
  <//>`;
}
