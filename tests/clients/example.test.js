// The notes example, started as its README says and used by people in a browser. Needs `npm ci` in examples/notes.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { test } from "node:test";

import { accessibilityFaults, BINARY, PASSWORD, ROOT, scratchFolder, startBrowser } from "./support.js";

const EXAMPLE = join(ROOT, "examples/notes");
const ENVIRONMENT = { ...process.env, WARDBASE_BIN: BINARY };

async function startExample(t) {
  let stop;
  t.after(() => stop());
  const env = { ...ENVIRONMENT, PORT: "0", WARDBASE_DATA: scratchFolder(t) };
  const child = spawn(process.execPath, ["start.js"], { cwd: EXAMPLE, env, stdio: ["ignore", "pipe", "inherit"] });
  const ended = once(child, "exit");
  stop = () => child.kill() && ended;
  for await (const line of createInterface(child.stdout)) {
    const url = line.match(/Open the notes app at (\S+)/)?.[1];
    if (url) return url;
  }
  assert.fail("the example did not start");
}

const press = (where, name) => where.getByRole("button", { name, exact: true }).click();
const fill = (where, label, text) => where.getByRole("textbox", { name: label }).fill(text);
const note = (page, title) => page.getByRole("article", { name: title });
const buttonsOf = (card) => card.getByRole("button").allTextContents();
const inspect = async (page, screen) => assert.deepEqual(await accessibilityFaults(page, `notes-${screen}`), []);

async function enter(page, button, username) {
  await fill(page, "Username", username);
  await page.getByLabel("Password").fill(PASSWORD);
  await press(page, button);
  await page.getByRole("status").getByText("Live").waitFor();
}

async function write(page, title, text) {
  await fill(page, "Title", title);
  await fill(page, "Text", text);
  await press(page, "Save");
  await page.getByRole("dialog").waitFor({ state: "detached" });
}

test("the example's generated types are those of its backend", () => {
  assert.doesNotThrow(() => execFileSync(process.execPath, ["generate.js", "--check"], { cwd: EXAMPLE, env: ENVIRONMENT }));
});

test("notes that Ada shares arrive live, for those she shares them with", async (t) => {
  const [browser, url, errors] = [await startBrowser(t), await startExample(t), []];
  async function visitor(options) {
    const page = await browser.newPage({ viewport: { width: 1180, height: 720 }, ...options });
    page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("dialog", (question) => question.accept());
    await page.goto(url);
    await page.getByLabel("Password").waitFor();
    return page;
  }
  const ada = await visitor();
  const ben = await visitor({ colorScheme: "dark" });
  const cy = await visitor({ viewport: { width: 390, height: 720 } });
  await inspect(ada, "welcome");
  for (const [name, page] of Object.entries({ ada, ben, cy })) await enter(page, "Sign up", name);
  await inspect(ada, "empty");

  for (const [title, text] of [
    ["Gift ideas", "<b>Not</b> for Ben's eyes."],
    ["Reading list", "Piranesi\nThe Left Hand of Darkness"],
    ["Trip to Lisbon", "Tram 28 early, before the queue."],
  ]) {
    await press(ada, "New note");
    await write(ada, title, text);
  }
  await note(ada, "Gift ideas").getByText("<b>Not</b>").waitFor();

  await t.test("with a person, to read", async () => {
    await press(note(ada, "Trip to Lisbon"), "Share");
    await fill(ada.getByRole("dialog"), "Username", "bem");
    await press(ada, "Add person");
    assert.equal(await ada.getByRole("alert").textContent(), "Nobody is called bem.");
    await fill(ada.getByRole("dialog"), "Username", "Ben");
    await press(ada, "Add person");
    await note(ben, "Trip to Lisbon").getByText("Read only").waitFor();
    assert.equal(await ben.getByRole("article").count(), 1);
    assert.deepEqual(await buttonsOf(note(ben, "Trip to Lisbon")), []);
    await press(ada, "Close");
  });

  await t.test("with a team, to edit", async () => {
    await fill(ada, "Name of a new team", "Book club");
    await press(ada, "Create");
    await fill(ada, "New member of Book club", "ben");
    await press(ada, "Add");
    await ben.getByRole("heading", { name: "Book club" }).waitFor();
    await press(note(ada, "Reading list"), "Share");
    await ada.getByLabel("What the team may do").selectOption("can edit");
    await press(ada, "Add team");
    await ada.getByRole("button", { name: "Remove Book club" }).waitFor();
    await inspect(ada, "sharing");
    await press(ada, "Close");

    await press(note(ben, "Reading list"), "Edit");
    await inspect(ben, "editor");
    await write(ben, "Reading list", "Piranesi\nThe Left Hand of Darkness\nSolaris");
    await note(ada, "Reading list").getByText("Solaris").waitFor();
    assert.deepEqual(await buttonsOf(note(ben, "Reading list")), ["Edit"]);
    await inspect(ada, "board");
    await inspect(ben, "dark");
  });

  await t.test("with whoever joins the team later", async () => {
    assert.equal(await cy.getByRole("article").count(), 0);
    await fill(ada, "New member of Book club", "cy");
    await press(ada, "Add");
    await note(cy, "Reading list").waitFor();
    await inspect(cy, "phone");
  });

  await t.test("and they leave when she takes them back", async () => {
    await press(note(ada, "Trip to Lisbon"), "Share");
    await press(ada.getByRole("dialog"), "Remove ben");
    await note(ben, "Trip to Lisbon").waitFor({ state: "detached" });
    await press(ada, "Close");
    await press(note(ada, "Reading list"), "Delete");
    await note(cy, "Reading list").waitFor({ state: "detached" });
  });

  await t.test("the next person at Ben's browser sees their own notes", async () => {
    await press(ben, "Sign out");
    await press(ben, "I have an account");
    await enter(ben, "Sign in", "ada");
    await ben.reload();
    await note(ben, "Gift ideas").waitFor();
  });

  assert.deepEqual(errors, []);
});
