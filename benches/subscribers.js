// How long subscribers take to get a write: from sending the mutation until the last of them has its event.
//
//   cargo build --release && node benches/subscribers.js [SUBSCRIBERS]
//
// Each subscriber is a user of its own, who sees the notes through a role. WARDBASE_DATABASE_URL may name an empty
// PostgreSQL database. The clients share this one process, and their time is in the figures.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createRequire } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";

import { startServer } from "./server.js";

/** @typedef {import("node:events").EventEmitter & { send(text: string): void, terminate(): void }} Socket */
/** @type {new (url: string, protocol: string) => Socket} */
const WebSocket = createRequire(import.meta.url)("ws");

const SUBSCRIBERS = Number(process.argv[2] ?? 1000);
const [WARM_UPS, WRITES] = [5, 100];

const { url, graphql, logIn, mebibytes } = await startServer();
const admin = await logIn();
await graphql(
  `mutation {
    createRole(input: {name: "staff"}) { id }
    defineClass(input: {
      name: "Note", fields: [{name: "title", kind: STRING}, {name: "rank", kind: INT}],
      permissions: {read: {allow: ["role:loggedin"]}}, defaultAcl: {read: {allow: ["role:staff"]}}
    }) { name }
  }`,
  {},
  admin,
);
const enrol = `mutation($name: String!) @atomic {
  createUser(input: {username: $name}) { id }
  assignRoles(user: {username: $name}, roles: ["staff"])
  impersonate(user: {username: $name}) { token }
}`;
const tokens = [];
for (let number = 0; number < SUBSCRIBERS; number++) {
  tokens.push((await graphql(enrol, { name: `user${number}` }, admin)).impersonate.token);
}

/** @type {(title: string) => void} */
let onEvent = () => {};

/** @param {string} token */
async function subscribe(token) {
  const socket = new WebSocket(`${url.replace("http", "ws")}/graphql`, "graphql-transport-ws");
  socket.on("close", (code, reason) => assert.fail(`A socket was closed: ${code} ${reason}`));
  await once(socket, "open");
  socket.send(JSON.stringify({ type: "connection_init", payload: { authorization: `Bearer ${token}` } }));
  await once(socket, "message");
  const query = "subscription { noteChanged(where: {rank: {gte: 1}}) { kind id node { title rank } } }";
  socket.send(JSON.stringify({ type: "subscribe", id: "1", payload: { query } }));
  socket.send(JSON.stringify({ type: "ping" }));
  const [answer] = await once(socket, "message");
  if (JSON.parse(answer).type !== "pong") assert.fail(`A subscription was refused: ${answer}`);
  socket.on("message", (text) => onEvent(JSON.parse(text).payload.data.noteChanged.node.title));
}

const memoryBefore = mebibytes("VmRSS");
for (const token of tokens) await subscribe(token);

const times = [];
for (let write = -WARM_UPS; write < WRITES; write++) {
  const title = `note ${write}`;
  let waiting = SUBSCRIBERS;
  /** @type {Promise<number>} */
  const lastEvent = new Promise((resolve) => {
    onEvent = (heard) => {
      if (heard !== title) assert.fail(`Expected "${title}", and got "${heard}".`);
      if (--waiting === 0) resolve(performance.now());
    };
  });
  const began = performance.now();
  await graphql("mutation($title: String) { createNote(input: {title: $title, rank: 1}) { id } }", { title }, admin);
  const took = (await lastEvent) - began;
  if (write >= 0) times.push(took);
  await sleep(20);
}

const sorted = times.toSorted((a, b) => a - b);
/** @param {number} share */
const at = (share) => sorted[Math.ceil(share * WRITES) - 1].toFixed(1);
console.log(`${SUBSCRIBERS} subscribers, ${WRITES} writes. From sending a write until every subscriber has it:`);
console.log(`  median ${at(0.5)} ms, 95th percentile ${at(0.95)} ms, slowest ${at(1)} ms`);
console.log(`  the server's memory grew by ${(mebibytes("VmRSS") - memoryBefore).toFixed(1)} MiB`);
process.exit(0);
