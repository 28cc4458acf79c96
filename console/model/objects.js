// Objects of any class, through the fields of the API that take the class by name.

import { ACL } from "./acl.js";
import { graphql, nullIfForbidden } from "./api.js";
import { labelField } from "./classes.js";

/**
 * @typedef {import("./classes.js").Class} Class
 * @typedef {import("./api.js").Viewer} Viewer
 * @typedef {{ id: string, asJson: Record<string, any> }} Brief
 * @typedef {Brief & { version: number, owner: { username: string } | null } & Record<string, any>} StoredObject
 * @typedef {{ id: string, name: string }} Choice
 */

export const PAGE_INFO = "totalCount pageInfo { hasNextPage endCursor }";

/**
 * `asJson` has the scalars, so only links are asked for by name.
 * @param {Class} type
 */
function selection(type) {
  const links = type.fields.map(({ name, kind }) => {
    if (kind === "RELATION") return `${name}(first: 0) { totalCount }`;
    return kind === "REFERENCE" ? `${name} { id asJson }` : "";
  });
  return `id version asJson owner { username } ... on ${type.name} { id ${links.join(" ")} }`;
}

/**
 * @param {Class} type
 * @param {{ where: object, orderBy: object, first: number, after?: string }} page
 * @param {Viewer | null} viewer
 */
export async function listObjects(type, page, viewer) {
  // No field's name begins with an underscore.
  const rights = viewer ? "_mayUpdate: can(operation: UPDATE) _mayDelete: can(operation: DELETE)" : "";
  const query = `query($class: String!, $where: JSON, $orderBy: JSON, $first: Int, $after: String) {
    objects(class: $class, where: $where, orderBy: $orderBy, first: $first, after: $after) {
      ${PAGE_INFO} nodes { ${selection(type)} ${rights} }
    }
  }`;
  return (await graphql(query, { class: type.name, ...page }, viewer)).objects;
}

/**
 * @param {Class} type
 * @param {string} id
 * @param {Viewer | null} viewer
 * @returns {Promise<StoredObject | null>}
 */
export async function loadObject(type, id, viewer) {
  const query = `query($class: String!, $id: ID!) {
    object(class: $class, id: $id) { ${selection(type)} acl { ...Lists } }
  } ${ACL}`;
  return (await graphql(query, { class: type.name, id }, viewer)).object;
}

/**
 * Creates an object, or with `stored` changes that one. Gives its id.
 * @param {Class} type
 * @param {object} input
 * @param {{ id: string, version?: number }} [stored]
 * @returns {Promise<string>}
 */
export async function saveObject(type, input, stored) {
  const save = `mutation($class: String!, $id: ID, $input: JSON!, $version: Int) {
    saveObject(class: $class, id: $id, input: $input, version: $version) { id }
  }`;
  return (await graphql(save, { class: type.name, input, id: stored?.id, version: stored?.version })).saveObject.id;
}

/**
 * @param {Class} type
 * @param {string} id
 */
export function deleteObject(type, id) {
  return graphql("mutation($class: String!, $id: ID!) { deleteObject(class: $class, id: $id) }", {
    class: type.name,
    id,
  });
}

/**
 * A filter for the objects that have this text in their label, or as their id.
 * @param {Class} type
 * @param {string} text
 */
export function matching(type, text) {
  const label = labelField(type);
  const byLabel = label ? [{ [label.name]: { containsIgnoreCase: text } }] : [];
  return text ? { or: [{ id: { eq: text } }, ...byLabel] } : {};
}

/**
 * The first few objects that are `matching`.
 * @param {Class} type
 * @param {string} text
 * @returns {Promise<Choice[]>}
 */
export async function searchObjects(type, text) {
  const { objects } = await graphql(
    "query($class: String!, $where: JSON) { objects(class: $class, where: $where, first: 8) { nodes { id asJson } } }",
    { class: type.name, where: matching(type, text) },
  );
  return objects.nodes.map((/** @type {Brief} */ object) => ({ id: object.id, name: labelOf(type, object) }));
}

/**
 * @param {Class} type
 * @param {Brief} object
 * @returns {string}
 */
export function labelOf(type, object) {
  const label = labelField(type);
  return (label && scalarOf(object, label.name)) || object.id;
}

/**
 * Undefined where a guard hides the field, even one with a name such as `constructor`.
 * @param {Brief} object
 * @param {string} name
 */
export const scalarOf = (object, name) => (Object.hasOwn(object.asJson, name) ? object.asJson[name] : undefined);

/**
 * Null where the viewer may not list the class at all.
 * @param {Class} type
 * @param {Viewer | null} viewer
 * @returns {Promise<number | null>}
 */
export async function countObjects(type, viewer) {
  const query = "query($class: String!) { objects(class: $class, first: 0) { totalCount } }";
  const data = await graphql(query, { class: type.name }, viewer).catch(nullIfForbidden);
  return data && data.objects.totalCount;
}
