import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { createClient } from "graphql-ws";
import WebSocket from "ws";

import { PASSWORD, ROOT, startServer } from "./support.js";

async function startWithNotes(t) {
  const server = await startServer(t);
  await server.asAdmin(`mutation { defineClass(input: {
    name: "Note", fields: [{name: "title", kind: STRING}, {name: "rank", kind: INT}],
    permissions: {read: {allow: ["role:loggedin"]}}
  }) { name } }`);
  const register = 'mutation($p: String!) { register(input: {username: "ann", password: $p}) { token } }';
  const { token } = (await server.graphql(register, { p: PASSWORD })).register;
  function connect(options) {
    const url = `${server.url.replace("http", "ws")}/graphql`;
    const client = createClient({ ...options, url, webSocketImpl: WebSocket, retryAttempts: 0 });
    t.after(() => client.terminate());
    return client;
  }
  return { ...server, token, connect };
}

/** The server takes a socket's messages in order, so earlier subscriptions have begun once this is answered. */
async function ask(client, query) {
  return (await client.iterate({ query }).next()).value.data;
}

test("the manual's client gets the events that it may see, until its session ends", async (t) => {
  const { asAdmin, graphql, token, connect } = await startWithNotes(t);
  const example = readFileSync(join(ROOT, "docs/live.md"), "utf8").match(/```js\r?\nimport.*([^`]|`(?!``))*/)[0];
  const AsyncFunction = ask.constructor;
  const run = new AsyncFunction("createClient", "token", "show", example.replace(/^```js\s+import.*/, ""));
  const events = [];
  let client;
  const ended = run((options) => (client = connect(options)), token, (event) => events.push(event));
  const closed = assert.rejects(ended, { code: 4403 });
  assert.deepEqual(await ask(client, "{ me { username } }"), { me: { username: "ann" } });

  await asAdmin(`mutation {
    hidden: createNote(input: {title: "Hidden", rank: 9, acl: {read: {allow: ["owner"]}}}) { id }
    createNote(input: {id: "plan", title: "Plan", rank: 5}) { id }
    updateNote(id: "plan", input: {rank: 1}) { id }
  }`);
  while (events.length < 2) await ask(client, "{ __typename }");
  await graphql("mutation { logout(everywhere: true) }", {}, token);
  await closed;
  assert.deepEqual(events, [
    { kind: "CREATED", id: "plan", node: { title: "Plan" } },
    { kind: "LEFT", id: "plan", node: null },
  ]);
});

test("the client is told why it is refused", async (t) => {
  const { connect } = await startWithNotes(t);
  const query = "subscription { noteChanged { id } }";
  await assert.rejects(connect({}).iterate({ query }).next(), ([error]) => error.extensions.code === "FORBIDDEN");
  const forged = connect({ connectionParams: { authorization: "Bearer not.a.token" } });
  await assert.rejects(forged.iterate({ query }).next(), { code: 4403 });
});
