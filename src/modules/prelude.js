// What a module finds beside the language: `db`, `fetch` and `console`. It has no rights of its own; the server
// judges each thing that it asks.

/** @import { Db, FetchInit, FetchResponse, Req } from "../../docs/modules.js" */

/**
 * Sets the globals, and gives the function that calls one of the module's.
 * @param {(question: string) => string} host
 */
export function install(host) {
  const { parse, stringify } = JSON;

  /** @param {object} question */
  function ask(question) {
    const { data, errors } = parse(host(stringify(question)));
    if (errors) throw Object.assign(new Error(errors[0].message), { code: errors[0].extensions.code, errors });
    return data;
  }

  /** @type {Db["graphql"]} */
  const graphql = async (query, variables) => ask({ graphql: { query, variables } });

  /** @param {string} field @returns {Db["assignRole"]} */
  const roleChange = (field) => async (username, role) => {
    const change = `mutation($username: String!, $role: String!) { ${field}(user: {username: $username}, roles: [$role]) }`;
    return (await graphql(change, { username, role }))[field];
  };

  /** @param {string} name @param {string | null} id @param {object} input */
  async function save(name, id, input) {
    const write = "mutation($name: String!, $id: ID, $input: JSON!) { saveObject(class: $name, id: $id, input: $input) { asJson } }";
    return (await graphql(write, { name, id, input })).saveObject?.asJson ?? null;
  }

  /** @type {Db} */
  const db = {
    graphql,
    async load(name, id) {
      const load = "query($name: String!, $id: ID!) { object(class: $name, id: $id) { asJson } }";
      return (await graphql(load, { name, id })).object?.asJson ?? null;
    },
    insert: (name, input) => save(name, null, input),
    async update(name, id, input) {
      // Without an id, saveObject would insert.
      if (id === null || id === undefined) throw new TypeError("db.update needs an id.");
      return save(name, id, input);
    },
    async delete(name, id) {
      await graphql("mutation($name: String!, $id: ID!) { deleteObject(class: $name, id: $id) }", { name, id });
    },
    assignRole: roleChange("assignRoles"),
    unassignRole: roleChange("unassignRoles"),
  };

  /** @param {string} address @param {FetchInit} init @returns {Promise<FetchResponse>} */
  async function fetch(address, { method = "GET", headers: given = {}, body: sent } = {}) {
    if (typeof (sent ?? "") !== "string") throw new TypeError("fetch: a body is a string. Use JSON.stringify.");
    const pairs = (Array.isArray(given) ? given : Object.entries(given)).map(([name, value]) => [name, String(value)]);
    const { url, status, headers, body } = ask({ fetch: { url: String(address), method, headers: pairs, body: sent } });
    const received = new Map(Object.entries(headers));
    return {
      url,
      status,
      ok: status >= 200 && status < 300,
      headers: { get: (name) => received.get(name.toLowerCase()) ?? null },
      text: async () => body,
      json: async () => parse(body),
    };
  }

  /** @param {unknown} value */
  function shown(value) {
    try {
      return typeof value === "object" && !(value instanceof Error) ? stringify(value) : String(value);
    } catch {
      return String(value);
    }
  }
  /** @param {unknown[]} values */
  const log = (...values) => void ask({ log: values.map(shown).join(" ") });
  Object.assign(globalThis, { fetch, console: { log, debug: log, info: log, warn: log, error: log } });

  /** @param {(db: Db, data: unknown, req: Req) => unknown} exported @param {string} input */
  return async (exported, input) => {
    const [data, req] = parse(input);
    return stringify(await exported(db, data, req)) ?? "null";
  };
}
