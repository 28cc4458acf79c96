// The last page of an OAuth login in a popup.

const note = /** @type {HTMLElement} */ (document.querySelector("[data-login]"));

/** @type {{ result: { token?: string, loginOption?: string, errorMessage?: string }, origins: string[] }} */
const { result, origins } = JSON.parse(note.dataset.login ?? "");

if (window.opener) {
  // The browser delivers only the message that names the opener's own origin.
  for (const origin of origins) window.opener.postMessage(result, origin);
  window.close();
} else if (result.token) {
  // A provider's Cross-Origin-Opener-Policy cuts a popup off from its opener, which can then still use the cookie.
  const query = "mutation($token: String!, $loginOption: LoginOption) { loginWithToken(token: $token, loginOption: $loginOption) { token } }";
  const body = JSON.stringify({ query, variables: result });
  try {
    const reply = await fetch("../../graphql", { method: "POST", headers: { "content-type": "application/json" }, body });
    note.textContent = (await reply.json()).errors?.[0].message ?? "You are logged in. Close this window to go on.";
  } catch {
    note.textContent = "The server cannot be reached. Close this window and try again.";
  }
}
