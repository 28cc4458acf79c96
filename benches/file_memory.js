// How much the server's memory grows while it takes a 100 MiB file in and gives it back. For Linux.
//
//   cargo build --release && WARDBASE_BIN=target/release/wardbase node benches/file_memory.js
//
// The server inherits the environment, so WARDBASE_S3_ variables measure that storage instead.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const MIB = 1 << 20;
const FILE_MIB = 100;
const PASSWORD = randomBytes(12).toString("hex");

const data = mkdtempSync(join(tmpdir(), "wardbase-bench-"));
let server = spawnServer();

function spawnServer() {
  return spawn(process.env.WARDBASE_BIN ?? "target/release/wardbase", ["--listen", "127.0.0.1:0", "--data", data], {
    env: { ...process.env, WARDBASE_LOG: "warn", WARDBASE_ADMIN_USERNAME: "bench", WARDBASE_ADMIN_PASSWORD: PASSWORD },
    stdio: ["ignore", "pipe", "inherit"],
  });
}

async function serverUrl() {
  const [greeting] = await Promise.race([once(server.stdout, "data"), once(server, "exit")]);
  const url = String(greeting).match(/(http\S+)\/graphql/)?.[1];
  assert.ok(url, "the server did not start");
  return url;
}

/** @param {"VmRSS" | "VmHWM"} figure Resident memory: now, or at its peak. */
function mebibytes(figure) {
  const status = readFileSync(`/proc/${server.pid}/status`, "utf8");
  return Number(status.match(new RegExp(`${figure}:\\s+(\\d+)`))?.[1]) / 1024;
}

/**
 * @param {string} name
 * @param {number} idle The memory before any transfer.
 * @param {() => Promise<void>} transfer
 */
async function measure(name, idle, transfer) {
  // Starts the kernel's record of the peak anew.
  writeFileSync(`/proc/${server.pid}/clear_refs`, "5");
  const began = performance.now();
  await transfer();
  const seconds = (performance.now() - began) / 1000;
  const growth = mebibytes("VmHWM") - idle;
  console.log(`${name} of ${FILE_MIB} MiB: peak memory ${growth.toFixed(1)} MiB above idle, ${seconds.toFixed(2)} s`);
}

try {
  const login = await fetch(`${await serverUrl()}/graphql`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ query: `mutation { login(username: "bench", password: "${PASSWORD}") { token } }` }),
  });
  const headers = { authorization: `Bearer ${(await login.json()).data.login.token}` };
  // A new process, so that the transfer cannot hide in memory that the password's hash has left free.
  server.kill();
  await once(server, "exit");
  server = spawnServer();
  const url = await serverUrl();
  const idle = mebibytes("VmRSS");
  console.log(`idle: ${idle.toFixed(1)} MiB`);

  const body = randomBytes(FILE_MIB * MIB);
  await measure("upload", idle, async () => {
    assert.equal((await fetch(`${url}/files/large`, { method: "PUT", headers, body })).status, 201);
  });
  const received = createHash("sha256");
  await measure("download", idle, async () => {
    const reply = await fetch(`${url}/files/large`, { headers });
    await reply.body?.pipeTo(new WritableStream({ write: (chunk) => void received.update(chunk) }));
  });
  assert.equal(received.digest("hex"), createHash("sha256").update(body).digest("hex"));
} finally {
  server.kill("SIGKILL");
  rmSync(data, { recursive: true, force: true, maxRetries: 5 });
}
