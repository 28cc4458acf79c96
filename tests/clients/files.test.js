// Stored files, as a browser treats them.

import assert from "node:assert/strict";
import { test } from "node:test";

import { startBrowser, startServer } from "./support.js";

const SCRIPT = "<script>document.documentElement.setAttribute('ran', 'yes')</script>";
const PAGES = {
  "text/html": `<p id="shown">Hello</p>${SCRIPT}`,
  "image/svg+xml": `<svg xmlns="http://www.w3.org/2000/svg"><text id="shown" y="20">Hello</text>${SCRIPT}</svg>`,
  "application/pdf;a=,text/html": `<p id="shown">Hello</p>${SCRIPT}`,
};

test("a stored page is shown, but runs no script and has not the server's origin", async (t) => {
  const server = await startServer(t);
  await server.asAdmin(`mutation {
    changeFilePermissions(path: "/", changes: [{effect: ALLOW, permission: ALL, principal: "*"}]) { __typename } }`);
  const page = await (await startBrowser(t)).newPage();
  for (const [type, body] of Object.entries(PAGES)) {
    await fetch(`${server.url}/files/page`, { method: "PUT", headers: { "content-type": type }, body });
    await page.goto(`${server.url}/files/page`);
    const seen = await page.evaluate(() => ({
      text: document.getElementById("shown").textContent,
      ran: document.documentElement.hasAttribute("ran"),
      origin: window.origin,
    }));
    assert.deepEqual(seen, { text: "Hello", ran: false, origin: "null" }, type);
  }
});
