// How much the server's memory grows while it takes a 100 MiB file in and gives it back. For Linux.
//
//   cargo build --release && node benches/file_memory.js
//
// The server inherits the environment, so WARDBASE_S3_ variables measure that storage instead.

import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";

import { startServer } from "./server.js";

const MIB = 1 << 20;
const FILE_MIB = 100;

const first = await startServer();
const headers = { authorization: `Bearer ${await first.logIn()}` };
// A new process, so that the transfer cannot hide in memory that the password's hash has left free.
await first.stop();
const { url, pid, mebibytes, stop } = await startServer();
const idle = mebibytes("VmRSS");
console.log(`idle: ${idle.toFixed(1)} MiB`);

/**
 * @param {string} name
 * @param {() => Promise<void>} transfer
 */
async function measure(name, transfer) {
  // Starts the kernel's record of the peak anew.
  writeFileSync(`/proc/${pid}/clear_refs`, "5");
  const began = performance.now();
  await transfer();
  const seconds = (performance.now() - began) / 1000;
  const growth = mebibytes("VmHWM") - idle;
  console.log(`${name} of ${FILE_MIB} MiB: peak memory ${growth.toFixed(1)} MiB above idle, ${seconds.toFixed(2)} s`);
}

const body = randomBytes(FILE_MIB * MIB);
await measure("upload", async () => {
  assert.equal((await fetch(`${url}/files/large`, { method: "PUT", headers, body })).status, 201);
});
const received = createHash("sha256");
await measure("download", async () => {
  const reply = await fetch(`${url}/files/large`, { headers });
  await reply.body?.pipeTo(new WritableStream({ write: (chunk) => void received.update(chunk) }));
});
assert.equal(received.digest("hex"), createHash("sha256").update(body).digest("hex"));
await stop();
