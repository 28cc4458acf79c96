// Drives the console in a browser.

import assert from "node:assert/strict";

import { accessibilityFaults, ADMIN, PASSWORD, startBrowser } from "./support.js";

/** A tab, and the words in which the stories use it. `finish` fails on any error or foreign request since it opened. */
export async function openTab(t, server) {
  const context = await (
    await startBrowser(t)
  ).newContext({ viewport: { width: 1280, height: 860 }, timezoneId: "Asia/Tokyo" });
  const page = await context.newPage();
  const faults = [];
  const expectedStatuses = new Set();
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("console", (message) => {
    const status = Number(message.text().match(/^Failed to load resource.* (\d{3}) /)?.[1]);
    if (message.type() === "error" && !expectedStatuses.has(status)) faults.push(message.text());
  });
  page.on("request", (request) => request.url().startsWith(`${server.url}/`) || faults.push(request.url()));

  /** The topmost dialog, or else the page's content. */
  const front = () => page.locator("main, dialog[open]").last();
  const named = (role, name) => front().getByRole(role, { name, exact: true });
  const tab = {
    page,
    named,
    expectedStatuses,
    field: (label) => front().getByLabel(label, { exact: true }),
    press: (name) => named("button", name).first().click(),
    follow: (name) => named("link", name).first().click(),
    sees: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    misses: (text) => front().getByText(text).first().waitFor({ state: "detached" }),
    async visit(fragment) {
      await page.goto(`${server.url}/console#/${fragment}`);
      await tab.settled();
    },
    async settled() {
      await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => setTimeout(done))));
      await page.waitForFunction(() => document.querySelector("h1") && !document.querySelector("[aria-busy=true]"));
    },
    async confirm(action) {
      await page.locator("dialog .danger").filter({ hasText: action }).click();
    },
    async pick(label, name) {
      await named("combobox", label).fill(name);
      await page.getByRole("option").filter({ hasText: name }).first().click();
    },
    async signIn(username = ADMIN, password = PASSWORD) {
      await tab.field("Username").fill(username);
      await tab.field("Password").fill(password);
      await page.keyboard.press("Enter");
    },
    /** Checks what is on the screen, in light and in dark. */
    async inspect(name) {
      await tab.settled();
      assert.equal(
        await page.locator("#console :is(b, img[onerror])").count(),
        0,
        `${name} made markup of stored text`,
      );
      for (const colorScheme of ["dark", "light"]) {
        await page.emulateMedia({ colorScheme });
        const options = colorScheme === "dark" ? { runOnly: ["color-contrast"] } : {};
        faults.push(...(await accessibilityFaults(page, `${name}-${colorScheme}`, options)));
      }
    },
    finish: () => assert.deepEqual(faults, []),
  };
  return tab;
}
