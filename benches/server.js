// The server that the benchmarks in JavaScript measure. It inherits the environment, and ends with this process.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const [ADMIN, PASSWORD] = ["root", "correct horse battery"];

const data = mkdtempSync(join(tmpdir(), "wardbase-bench-"));
process.on("exit", () => rmSync(data, { recursive: true, force: true, maxRetries: 5 }));

/** A later call opens the same store. */
export async function startServer() {
  const binary = process.env.WARDBASE_BIN ?? "target/release/wardbase";
  const child = spawn(binary, ["serve", "--listen", "127.0.0.1:0", "--data", data, "--log", "warn"], {
    env: { ...process.env, WARDBASE_ADMIN_USERNAME: ADMIN, WARDBASE_ADMIN_PASSWORD: PASSWORD },
    stdio: ["ignore", "pipe", "inherit"],
  });
  process.prependListener("exit", () => child.kill("SIGKILL"));
  const [greeting] = await Promise.race([once(child.stdout, "data"), once(child, "exit")]);
  const url = String(greeting).match(/(http\S+)\/graphql/)?.[1];
  assert.ok(url, "the server did not start");

  /** @param {string} query @param {object} variables @param {string} [token] */
  async function graphql(query, variables, token) {
    const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };
    const body = JSON.stringify({ query, variables });
    const { data, errors } = await (await fetch(`${url}/graphql`, { method: "POST", headers, body })).json();
    assert.equal(errors, undefined);
    return data;
  }

  /** @returns {Promise<string>} the admin's token */
  async function logIn() {
    const login = "mutation($u: String!, $p: String!) { login(username: $u, password: $p) { token } }";
    return (await graphql(login, { u: ADMIN, p: PASSWORD })).login.token;
  }

  /** @param {"VmRSS" | "VmHWM"} figure Resident memory, now or at its peak. NaN where the system does not tell. */
  function mebibytes(figure) {
    const status = `/proc/${child.pid}/status`;
    return existsSync(status) ? Number(readFileSync(status, "utf8").match(`${figure}:\\s+(\\d+)`)?.[1]) / 1024 : NaN;
  }

  async function stop() {
    child.kill();
    await once(child, "exit");
  }

  return { url, pid: child.pid, graphql, logIn, mebibytes, stop };
}
