// OAuth against oidc-provider, and the pages behind mailed links, in a real browser.

import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";

import Provider from "oidc-provider";

import { ADMIN, eventually, startBrowser, startServer } from "./support.js";

const START = 'mutation($r: String) { startOAuth(provider: "work", redirect: $r) }';
const FINISH = `mutation($token: String!, $loginOption: LoginOption) {
  loginWithToken(token: $token, loginOption: $loginOption) { token user { username } } }`;

/** A web server until the test ends. Under the name localhost it is another site than 127.0.0.1. */
async function listen(test, host, handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  test.after(() => server.close().closeAllConnections());
  return { server, url: `http://${host}:${server.address().port}` };
}

const blankPage = (_, response) => response.setHeader("content-type", "text/html").end("<!doctype html><title>App</title>");

/** An issuer with its own login and consent pages, which also send the `headers` of the object that this gives. */
async function startIssuer(test, wardbase) {
  const options = { headers: {} };
  const { server, url } = await listen(test, "localhost");
  const client = { client_id: "wardbase", client_secret: "a secret: with + signs" };
  const provider = new Provider(url, {
    clients: [{ ...client, redirect_uris: [`${wardbase.url}/oauth/work/callback`] }],
    pkce: { required: () => true },
    claims: { email: ["email", "email_verified"], profile: ["name"] },
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, email: `${sub}@example.com`, email_verified: true }) }),
  });
  const answer = provider.callback();
  server.on("request", (request, response) => {
    // Its pages would load a font from the internet.
    response.setHeader("content-security-policy", "style-src 'unsafe-inline'; font-src 'none'");
    for (const [name, value] of Object.entries(options.headers)) response.setHeader(name, value);
    answer(request, response);
  });
  const input = { name: "work", issuer: url, clientId: client.client_id, clientSecret: client.client_secret };
  await wardbase.asAdmin("mutation($input: OAuthProviderInput!) { setOAuthProvider(input: $input) }", { input });
  return options;
}

async function agree(page, name) {
  await page.locator("[name=login]").fill(name);
  await page.locator("[name=password]").fill("any");
  await page.getByRole("button", { name: "Sign-in" }).click();
  await page.getByRole("button", { name: "Continue" }).click({ noWaitAfter: true });
}

test("accounts in a browser", async (t) => {
  const [wardbase, browser] = await Promise.all([startServer(t), startBrowser(t)]);
  const [app, stranger] = [await listen(t, "localhost", blankPage), await listen(t, "localhost", blankPage)];
  const issuer = await startIssuer(t, wardbase);
  const configure = (input) =>
    wardbase.asAdmin("mutation($input: ServerSettingsInput!) { updateServerSettings(input: $input) { __typename } }", { input });
  await configure({ authorizedOrigins: [app.url] });

  async function pageAt(url) {
    const page = await (await browser.newContext()).newPage();
    await page.goto(url);
    return page;
  }

  const call = (page, query, variables = {}) =>
    page.evaluate(
      async ([url, body]) => {
        const request = { method: "POST", credentials: "include", headers: { "content-type": "application/json" }, body };
        return (await (await fetch(url, request)).json()).data;
      },
      [`${wardbase.url}/graphql`, JSON.stringify({ query, variables })],
    );

  async function assertLogsIn(page, result, username) {
    const { token } = (await call(page, FINISH, result)).loginWithToken;
    const seen = await wardbase.graphql("{ me { username } myRoles }", {}, token);
    assert.deepEqual(seen, { me: { username }, myRoles: ["loggedin", "oauth.work", "social"] });
  }

  /** Opens a login in a popup. What the page is told collects in its `results`. */
  async function openPopup(page) {
    const opened = page.waitForEvent("popup");
    await page.evaluate((address) => {
      window.results = [];
      window.addEventListener("message", (event) => window.results.push(event.data));
      window.open(address, "login", "popup");
    }, (await wardbase.graphql(START)).startOAuth);
    return opened;
  }

  await t.test("the redirect flow ends logged in", async () => {
    const page = await pageAt(app.url);
    await page.goto((await call(page, START, { r: `${app.url}/welcome` })).startOAuth);
    await agree(page, "ann");
    await page.waitForURL(`${app.url}/welcome?*`);
    await assertLogsIn(page, Object.fromEntries(new URL(page.url()).searchParams), "ann@example.com");
  });

  await t.test("the popup flow ends logged in", async () => {
    const page = await pageAt(app.url);
    await agree(await openPopup(page), "bob");
    const result = await (await page.waitForFunction(() => window.results[0])).jsonValue();
    await assertLogsIn(page, result, "bob@example.com");
  });

  await t.test("a cancelled popup reports why", async () => {
    const page = await pageAt(app.url);
    await (await openPopup(page)).getByRole("link", { name: "Cancel" }).click({ noWaitAfter: true });
    const result = await (await page.waitForFunction(() => window.results[0])).jsonValue();
    assert.deepEqual(result, { errorMessage: 'The provider refused the login ("access_denied").' });
  });

  await t.test("a popup tells an opener of another origin nothing", async () => {
    const page = await pageAt(stranger.url);
    const popup = await openPopup(page);
    await Promise.all([popup.waitForEvent("close"), agree(popup, "cy")]);
    assert.deepEqual(await page.evaluate(() => window.results), []);
  });

  await t.test("a popup that was cut off from its opener logs in by cookie", async () => {
    issuer.headers = { "cross-origin-opener-policy": "same-origin" };
    const popup = await openPopup(await pageAt(app.url));
    await agree(popup, "di");
    await popup.getByText("You are logged in.").waitFor();
    assert.deepEqual(await call(popup, "{ me { username } }"), { me: { username: "di@example.com" } });
  });

  await t.test("a mailed link sets a password and leads on to the app", async () => {
    await configure({ resetPasswordMail: { successUrl: `${app.url}/done` } });
    await wardbase.graphql("mutation($u: String!) { requestPasswordReset(username: $u) }", { u: ADMIN });
    const outbox = join(wardbase.data, "outbox");
    const mail = () => existsSync(outbox) && readdirSync(outbox).find((name) => name.endsWith(".eml"));
    await eventually("the mail", mail);

    const page = await pageAt(readFileSync(join(outbox, mail()), "utf8").match(/http\S+/)[0]);
    await page.getByLabel("New password").fill("ein längeres & neues");
    await page.getByRole("button").click();
    await page.waitForURL(`${app.url}/done`);
    const login = "mutation($u: String!, $p: String!) { login(username: $u, password: $p) { user { username } } }";
    assert.equal((await wardbase.graphql(login, { u: ADMIN, p: "ein längeres & neues" })).login.user.username, ADMIN);
  });
});
