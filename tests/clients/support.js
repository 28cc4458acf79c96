// Starts the built server for tests that need a client or a browser from npm.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

import axe from "axe-core";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BINARY = process.env.WARDBASE_BIN ?? join(ROOT, "target/debug/wardbase");
export const ADMIN = "root@example.com";
export const PASSWORD = "correct horse battery";

export async function eventually(what, holds) {
  for (const deadline = Date.now() + 60_000; !(await holds()); await sleep(50)) {
    assert.ok(Date.now() < deadline, `waited in vain for ${what}`);
  }
}

/** A folder that goes when the test ends. */
export function scratchFolder(test) {
  const folder = mkdtempSync(join(tmpdir(), "wardbase-"));
  test.after(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** A server on an empty store, until the test ends. With `admin: false` it has no admin, and `greeting` has the link. */
export async function startServer(test, { admin = true, env = {} } = {}) {
  const credentials = admin ? { WARDBASE_ADMIN_USERNAME: ADMIN, WARDBASE_ADMIN_PASSWORD: PASSWORD } : {};
  let child;
  test.after(() => child.kill("SIGKILL"));
  const data = scratchFolder(test);
  child = spawn(BINARY, ["serve", "--listen", "127.0.0.1:0", "--data", data, "--log", "warn"], {
    env: { ...process.env, WARDBASE_THROTTLE: "off", ...credentials, ...env },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const greeting = String((await Promise.race([once(child.stdout, "data"), once(child, "exit")]))[0]);
  const url = greeting.match(/(http\S+)\/graphql/)?.[1];
  assert.ok(url, "the server did not start");

  /** The `data` of a request, which must have no errors. */
  async function graphql(query, variables = {}, token = undefined) {
    const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };
    const reply = await fetch(`${url}/graphql`, { method: "POST", headers, body: JSON.stringify({ query, variables }) });
    const { data, errors } = await reply.json();
    assert.equal(errors, undefined, JSON.stringify(errors));
    return data;
  }
  const login = "mutation($u: String!, $p: String!) { login(username: $u, password: $p) { token } }";
  const adminToken = admin ? (await graphql(login, { u: ADMIN, p: PASSWORD })).login.token : undefined;
  const asAdmin = (query, variables) => graphql(query, variables, adminToken);
  return { url, data, greeting, pid: child.pid, adminToken, graphql, asAdmin };
}

/** The system's Chromium, until the test ends. */
export async function startBrowser(test) {
  const { chromium } = await import("playwright-core");
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: ["--disable-quic"] });
  test.after(() => browser.close());
  return browser;
}

/** What axe-core finds serious on the screen. With WARDBASE_SCREENSHOTS=FOLDER, a picture of it is kept there. */
export async function accessibilityFaults(page, name, options = {}) {
  const folder = process.env.WARDBASE_SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`) });
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  const run = (options) => window.axe.run({ resultTypes: ["violations"], ...options });
  const { violations } = await page.evaluate(run, options);
  const serious = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
  return serious.map(({ id, nodes }) => `${name}: ${id} at ${nodes[0].html}`);
}
