// The ACLs of files and directories. `explain` knows only classes, so the warnings here rest on trying, and on entries.

import { html } from "../../vendor/preact.js";
import { ACL, DATA_OPERATIONS, listsOf, OPERATIONS } from "../model/acl.js";
import { graphql, isPublicFile } from "../model/api.js";
import { listed } from "../model/values.js";
import { Dialog } from "../ui/dialog.js";
import { Loaded, Notice } from "../ui/feedback.js";
import { useLoad } from "../ui/hooks.js";
import { AclEditor } from "./acl-editor.js";

/** @typedef {{ path: string, acl: import("../model/acl.js").Acl }} Governed a file, or a directory */

const OF_DIRECTORIES = OPERATIONS.filter(({ group, name }) => group || name === "PERMISSION");
const OF_FILES = OF_DIRECTORIES.filter(({ name }) => name !== "INSERT");
const ANYBODY = ["*", "role:*", "role:anonymous"];
/** @type {Record<string, string>} */
const VERBS = { LOAD: "download", QUERY: "list", INSERT: "upload", UPDATE: "replace", DELETE: "delete" };

const CHANGE = `mutation($path: String!, $changes: [PermissionChange!]!) {
  changeFilePermissions(path: $path, changes: $changes) { ...Lists }
} ${ACL}`;

/**
 * What an ACL's own entries allow to callers without a user, such as "download and list".
 * @param {import("../model/acl.js").Acl} acl
 */
export function allowedToAnybody(acl) {
  const lists = listsOf(acl, DATA_OPERATIONS);
  const open = DATA_OPERATIONS.filter(({ list }) => lists[list].allow.some((entry) => ANYBODY.includes(entry)));
  return listed(open.map(({ name }) => VERBS[name]));
}

/** @param {Governed & { onSaved: () => unknown }} props */
export function FileAcl({ path, acl, onSaved }) {
  const isDirectory = path.endsWith("/");
  const change = async (/** @type {unknown} */ changes) =>
    (await graphql(CHANGE, { path, changes })).changeFilePermissions;
  return html`<${AclEditor}
    label="Permissions of ${path}"
    acl=${acl}
    operations=${isDirectory ? OF_DIRECTORIES : OF_FILES}
    unlisted=${path === "/" ? "global" : "parent"}
    change=${change}
    onSaved=${onSaved}
  />`;
}

/** @param {{ file: Governed, onSaved: () => unknown, onClose: () => void }} props */
export function FileDialog({ file, onSaved, onClose }) {
  const isPublic = useLoad(() => isPublicFile(file.path), [file]);
  return html`<${Dialog} title=${file.path} isDrawer onClose=${onClose}>
    <${Loaded} from=${isPublic}>
      ${(/** @type {boolean} */ isPublic) =>
        isPublic
          ? html`<${Notice} tone="warning"><strong>Anybody can download this file without logging in.</strong><//>`
          : html`<${Notice} tone="good">Anonymous callers cannot download this file.<//>`}
    <//>
    <p class="muted">A file's own ACL narrows what its directories allow.</p>
    <${FileAcl} ...${file} onSaved=${onSaved} />
  <//>`;
}
