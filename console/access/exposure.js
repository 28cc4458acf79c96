// What anonymous callers can do. The server decides each case; this only puts its answers into words.

import { html } from "../../vendor/preact.js";
import { DATA_OPERATIONS } from "../model/acl.js";
import { ANONYMOUS, graphql, nullIfForbidden } from "../model/api.js";
import { Badge, Loaded, Notice } from "../ui/feedback.js";
import { useLoad } from "../ui/hooks.js";

/**
 * @typedef {import("../model/classes.js").Class} Class
 * @typedef {{ allowed: boolean, reason: string, scope: string, via: string[] }} Decision
 *
 * @typedef {object} Exposure
 * @property {string[]} open what they can do to the object, or without one to any that has the default ACL
 * @property {string[]} byObject what an object's own ACL can open to them
 * @property {boolean} listsSome whether they can list some object after all
 */

/** @type {Record<string, string>} */
const VERBS = { LOAD: "read", QUERY: "list", INSERT: "create", UPDATE: "change", DELETE: "delete" };

const LIST = new Intl.ListFormat("en-GB");

/**
 * @param {import("../model/acl.js").Operation[]} operations
 * @param {{ class: string, id?: string, user?: { id: string } }} question
 * @returns {Promise<Record<string, Decision>>} by the operation's name
 */
export function explain(operations, question) {
  const fields = operations.map(
    ({ name }) =>
      `${name}: explain(operation: ${name}, class: $class, id: $id, user: $user) { allowed reason scope via }`,
  );
  return graphql(`query($class: String!, $id: ID, $user: UserRef) { ${fields.join("\n")} }`, question);
}

/**
 * @param {Class} type
 * @param {string} [id]
 * @returns {Promise<Exposure>}
 */
export async function exposureOf(type, id) {
  const operations = DATA_OPERATIONS.filter(({ name }) => !id || name !== "INSERT");
  const first = "query($class: String!) { objects(class: $class, first: 1) { nodes { id } } }";
  const [decisions, listed] = await Promise.all([
    explain(operations, { class: type.name, id }),
    id ? null : graphql(first, { class: type.name }, ANONYMOUS).catch(nullIfForbidden),
  ]);
  const verbsWhere = (/** @type {(decision: Decision, operation: string) => boolean} */ test) =>
    operations
      .filter(({ name }) => test(decisions[name], name))
      .map(({ name }) => (type.name === "User" && name === "INSERT" ? "sign up" : VERBS[name]));
  /** @type {(decision: Decision, operation: string) => boolean} */
  const isUpToObject = ({ allowed, scope }, operation) =>
    !allowed && operation !== "INSERT" && (scope === "OBJECT" || type.accessMode === "MOST_SPECIFIC");
  return {
    open: verbsWhere(({ allowed }) => allowed),
    byObject: id ? [] : verbsWhere(isUpToObject),
    listsSome: !decisions.QUERY.allowed && listed?.objects.nodes.length > 0,
  };
}

/** @param {{ exposure: Exposure }} props */
export function ExposureBadges({ exposure: { open, byObject, listsSome } }) {
  const tone = (/** @type {string} */ verb) => (["change", "delete"].includes(verb) ? "error" : "warning");
  return html`<span class="row tight">
    ${open.map((verb) => html`<${Badge} tone=${tone(verb)}>${verb}<//>`)}
    ${listsSome && html`<${Badge} tone="warning">list some<//>`}
    ${byObject.length > 0 && html`<${Badge}>${LIST.format(byObject)} if an object's ACL allows<//>`}
    ${open.length + byObject.length === 0 && !listsSome && html`<${Badge} tone="good">nothing<//>`}
  </span>`;
}

/**
 * With `isQuiet` it speaks only to warn.
 * @param {{ type: Class, object?: { id: string, version: number }, isQuiet?: boolean }} props
 */
export function ExposureNotice({ type, object, isQuiet }) {
  const exposure = useLoad(() => exposureOf(type, object?.id), [type, object?.id, object?.version]);
  const what = object ? "this object" : `${type.name} objects`;
  const isWarning = (/** @type {Exposure} */ { open, listsSome }) => open.length > 0 || listsSome;
  if (isQuiet && !exposure.error && !(exposure.data && isWarning(exposure.data))) return null;

  return html`<${Loaded} from=${exposure}>
    ${(/** @type {Exposure} */ found) => {
      const verbs = found.open.filter((verb) => verb !== "sign up");
      const warnings = [
        found.open.includes("sign up") && "Anybody can sign up, and so become a logged-in user.",
        verbs.length > 0 && `Anybody can ${LIST.format(verbs)} ${what} without logging in.`,
        found.listsSome && `Anybody can list some ${what} without logging in.`,
      ];
      const caveat =
        found.byObject.length > 0 && `An object's own ACL can let anonymous callers ${LIST.format(found.byObject)} it.`;
      if (isWarning(found)) {
        return html`<${Notice} tone="warning"><strong>${warnings.filter(Boolean).join(" ")}</strong> ${caveat}<//>`;
      }
      if (caveat) return html`<${Notice}>${caveat}<//>`;
      return html`<${Notice} tone="good">Anonymous callers can neither read nor write ${what}.<//>`;
    }}
  <//>`;
}
