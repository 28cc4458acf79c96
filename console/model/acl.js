// ACLs as the matrix shows them: one list for each operation. What they decide is for the server to say.

/**
 * @typedef {{ allow: string[], deny: string[] }} AccessList
 * @typedef {Record<string, AccessList>} Acl by the names of the API, `read` and `write` included
 * @typedef {Record<string, AccessList>} Lists an Acl without its groups, and a valid AclInput
 * @typedef {"ALLOW" | "DENY" | "CLEAR"} Effect
 * @typedef {{ effect: Effect, permission: string, principal: string }} Change
 * @typedef {{ name: string, list: string, group: string, label: string, meaning: string }} Operation
 */

/** @type {Operation[]} */
export const OPERATIONS = [
  ["LOAD", "load", "read", "Load", "Get an object by id or through a link"],
  ["QUERY", "query", "read", "Query", "List, count and subscribe"],
  ["INSERT", "insert", "write", "Insert", "Create objects"],
  ["UPDATE", "update", "write", "Update", "Change an object"],
  ["DELETE", "delete", "write", "Delete", "Delete an object"],
  ["DESCRIBE", "describe", "", "Describe", "See the class's definition"],
  ["UPSERT", "upsert", "", "Upsert", "Upsert, on top of Insert and Update"],
  ["PERMISSION", "permission", "", "Set ACL", "Set an object's ACL, on top of Insert or Update"],
  ["LOAD_RELATIONS", "loadRelations", "", "Load links", "Read references and relations"],
  ["ADD_RELATION", "addRelation", "", "Add links", "Add members or set a reference, on top of Update"],
  ["DELETE_RELATION", "deleteRelation", "", "Delete links", "Remove members or a reference, on top of Update"],
].map(([name, list, group, label, meaning]) => ({ name, list, group, label, meaning }));

export const OBJECT_OPERATIONS = OPERATIONS.filter(({ name }) => name !== "INSERT" && name !== "DESCRIBE");
export const DATA_OPERATIONS = OPERATIONS.filter(({ group }) => group);

const LIST_NAMES = ["read", "write", ...OPERATIONS.map(({ list }) => list)];
export const ACL = `fragment Lists on Acl { ${LIST_NAMES.map((name) => `${name} { allow deny }`).join(" ")} }`;
/** @type {Acl} */
export const EMPTY_ACL = Object.fromEntries(LIST_NAMES.map((name) => [name, { allow: [], deny: [] }]));

/**
 * @param {Acl} acl
 * @param {Operation[]} operations
 * @returns {Lists}
 */
export function listsOf(acl, operations) {
  const listOf = (/** @type {Operation} */ { list, group }) => ({
    allow: [...(acl[group]?.allow ?? []), ...acl[list].allow],
    deny: [...(acl[group]?.deny ?? []), ...acl[list].deny],
  });
  return Object.fromEntries(operations.map((operation) => [operation.list, listOf(operation)]));
}

/** @param {Lists} lists */
export const principalsOf = (lists) => [
  ...new Set(Object.values(lists).flatMap(({ allow, deny }) => [...allow, ...deny])),
];

/**
 * @param {AccessList} list
 * @param {string} principal
 * @returns {Effect}
 */
export function effectOn({ allow, deny }, principal) {
  if (deny.includes(principal)) return "DENY";
  return allow.includes(principal) ? "ALLOW" : "CLEAR";
}

/**
 * @param {Lists} lists
 * @param {string} name of the list to change
 * @param {string} principal
 * @param {Effect} effect
 * @returns {Lists}
 */
export function withEntry(lists, name, principal, effect) {
  const [allow, deny] = [lists[name].allow, lists[name].deny].map((set) => set.filter((other) => other !== principal));
  if (effect === "ALLOW") allow.push(principal);
  if (effect === "DENY") deny.push(principal);
  return { ...lists, [name]: { allow, deny } };
}
