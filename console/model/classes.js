// The app's classes, as the server last gave them.

import { ACL } from "./acl.js";
import { graphql } from "./api.js";
import { Shared } from "./shared.js";

/**
 * @typedef {"STRING" | "INT" | "BIGINT" | "FLOAT" | "BOOLEAN" | "DATETIME" | "JSON" | "REFERENCE" | "RELATION"} Kind
 *
 * @typedef {object} Field
 * @property {string} name
 * @property {Kind} kind
 * @property {string | null} [description]
 * @property {boolean} [list]
 * @property {boolean} [required]
 * @property {boolean} [unique]
 * @property {boolean} [indexed]
 * @property {unknown} [default]
 * @property {string | null} [target]
 * @property {string | null} [inverse]
 * @property {import("./acl.js").AccessList | null} [read]
 * @property {import("./acl.js").AccessList | null} [write]
 * @property {boolean} [isFixed] set on creation, and not by an update
 * @property {boolean} [isSecret] written, and never read
 *
 * @typedef {object} Class
 * @property {string} name
 * @property {string} plural
 * @property {string | null} description
 * @property {Field[]} fields
 * @property {"CLASS_THEN_OBJECT" | "MOST_SPECIFIC"} accessMode
 * @property {import("./acl.js").Acl} permissions
 * @property {import("./acl.js").Acl} defaultAcl
 */

/** @type {Record<Kind, string>} */
export const KINDS = {
  STRING: "Text",
  INT: "Integer",
  BIGINT: "Big integer",
  FLOAT: "Decimal number",
  BOOLEAN: "True or false",
  DATETIME: "Date and time",
  JSON: "JSON",
  REFERENCE: "Reference (one)",
  RELATION: "Relation (many)",
};

/** @type {Map<string, Field[]>} */
const BUILT_IN_FIELDS = new Map([
  [
    "User",
    [
      { name: "username", kind: "STRING", required: true, unique: true, isFixed: true },
      { name: "password", kind: "STRING", isSecret: true, description: "At least 8 characters." },
    ],
  ],
  [
    "Role",
    [
      { name: "name", kind: "STRING", required: true, unique: true, isFixed: true },
      { name: "title", kind: "STRING" },
    ],
  ],
]);

/** @type {Field[]} */
export const COMMON_FIELDS = [
  { name: "id", kind: "STRING" },
  { name: "ownerId", kind: "STRING" },
  { name: "createdAt", kind: "DATETIME" },
  { name: "updatedAt", kind: "DATETIME" },
];

export const ABOUT_COMMON_FIELDS = "Every object also has an id, a version, two times, an owner and an ACL.";

/** The attributes of an input for the name of a class or field. */
export const NAME_RULE = { pattern: "[A-Za-z]\\w*", title: "A letter, then letters, digits and underscores" };

export const classes = new Shared(/** @type {Class[]} */ ([]));

export const reloadClasses = () => classes.refresh(loadClasses);

async function loadClasses() {
  const data = await graphql(`
    {
      classes {
        name
        plural
        description
        accessMode
        permissions {
          ...Lists
        }
        defaultAcl {
          ...Lists
        }
        fields {
          name
          kind
          description
          list
          required
          unique
          indexed
          default
          target
          inverse
          read {
            allow
            deny
          }
          write {
            allow
            deny
          }
        }
      }
    }
    ${ACL}
  `);
  /** @type {Class[]} */
  const all = data.classes;
  return [...all.filter((type) => !isBuiltIn(type)), ...all.filter(isBuiltIn)];
}

/** @param {object} input a ClassDefinitionInput */
export async function defineClass(input) {
  await graphql("mutation($input: ClassDefinitionInput!) { defineClass(input: $input) { name } }", { input });
  await reloadClasses();
}

/** @param {string | null | undefined} name */
export function classNamed(name) {
  const type = classes.value.find((type) => type.name === name);
  if (!type) throw new Error(`There is no class ${name}.`);
  return type;
}

/** @param {Class} type */
export const isBuiltIn = (type) => BUILT_IN_FIELDS.has(type.name);

/** @param {Class} type */
export const builtInFields = (type) => BUILT_IN_FIELDS.get(type.name) ?? [];

/** @param {Class} type */
export const readableFields = (type) => [...builtInFields(type), ...type.fields].filter((field) => !field.isSecret);

/** @param {Pick<Field, "kind">} field */
export const isLink = (field) => field.kind === "REFERENCE" || field.kind === "RELATION";

/**
 * The field by which people know an object of the class.
 * @param {Class} type
 */
export const labelField = (type) => readableFields(type).find((field) => field.kind === "STRING" && !field.list);

/** @param {Field} field */
export function kindName(field) {
  if (isLink(field)) return `${field.kind === "RELATION" ? "Many" : "One"} ${field.target}`;
  return field.list ? `List: ${KINDS[field.kind]}` : KINDS[field.kind];
}
