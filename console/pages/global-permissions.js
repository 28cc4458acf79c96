import { html } from "../../vendor/preact.js";
import { AclEditor } from "../access/acl-editor.js";
import { ExposureBadges } from "../access/exposure.js";
import { ACL, OPERATIONS } from "../model/acl.js";
import { graphql } from "../model/api.js";
import { classes } from "../model/classes.js";
import { exposureOf } from "../model/decisions.js";
import { Loaded, Notice } from "../ui/feedback.js";
import { useLoad } from "../ui/hooks.js";
import { Card, Page, Table } from "../ui/layout.js";
import { link } from "../ui/router.js";

const CHANGE = `mutation($changes: [PermissionChange!]!) { changeGlobalPermissions(changes: $changes) { ...Lists } } ${ACL}`;
const REPLACE = "mutation($lists: AclInput!) { setGlobalPermissions(permissions: $lists) { __typename } }";

async function load() {
  const query = `{ globalPermissions { ...Lists isPublicReadAllowed isPublicWriteAllowed } } ${ACL}`;
  const exposures = classes.value.map(async (type) => ({ name: type.name, exposure: await exposureOf(type) }));
  const [{ globalPermissions: acl }, ...rows] = await Promise.all([graphql(query), ...exposures]);
  return { acl, rows };
}

export function GlobalPermissions() {
  const loaded = useLoad(load, []);
  const change = async (/** @type {unknown} */ changes) => (await graphql(CHANGE, { changes })).changeGlobalPermissions;

  const content = (/** @type {Awaited<ReturnType<typeof load>>} */ { acl, rows }) => {
    const verbs = [acl.isPublicReadAllowed && "read", acl.isPublicWriteAllowed && "write"].filter(Boolean);
    return html`${
        verbs.length > 0 &&
        html`<${Notice} tone="warning">
          <strong>Anybody can ${verbs.join(" and ")} without logging in</strong>, in every class and directory that does
          not say otherwise, and in each new one.
        <//>`
      }
      <div class="card">
        <${AclEditor}
          label="Global permissions"
          acl=${acl}
          operations=${OPERATIONS}
          unlisted="passes"
          change=${change}
          replace=${(/** @type {unknown} */ lists) => graphql(REPLACE, { lists })}
          onSaved=${loaded.reload}
        />
      </div>
      <${Card} title="What anonymous callers can do">
        <${Table} label="Classes" headings=${["Class", "They can"]}>
          ${rows.map(
            ({ name, exposure }) =>
              html`<tr key=${name}>
                <th scope="row"><a href=${link("classes", name, "permissions")}>${name}</a></th>
                <td class="prose"><${ExposureBadges} exposure=${exposure} /></td>
              </tr>`,
          )}
        <//>
      <//>`;
  };
  return html`<${Page}
    title="Global permissions"
    about="They stand above every class and directory: an allow counts where those have none of their own."
  >
    <${Loaded} from=${loaded}>${content}<//>
  <//>`;
}
