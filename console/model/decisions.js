// The server's decisions, and from them what anonymous callers can do. Nothing is decided here.

import { DATA_OPERATIONS } from "./acl.js";
import { ANONYMOUS, graphql, nullIfForbidden } from "./api.js";

/**
 * @typedef {import("./classes.js").Class} Class
 * @typedef {{ allowed: boolean, reason: string, scope: string, via: string[] }} Decision
 *
 * @typedef {object} Exposure
 * @property {string[]} open what they can do to the object, or without one to any that has the default ACL
 * @property {string[]} byObject what an object's own ACL can open to them
 * @property {boolean} listsSome whether they can list some object after all
 */

/** @type {Record<string, string>} */
const VERBS = { LOAD: "read", QUERY: "list", INSERT: "create", UPDATE: "change", DELETE: "delete" };

/**
 * @param {import("./acl.js").Operation[]} operations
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
