// The admin console: the sign-in page until an admin is signed in, then the shell with its pages.

import { html, render, useEffect } from "../vendor/preact.js";
import { sessionEvents } from "./model/api.js";
import { reloadSession, session } from "./model/session.js";
import { SignIn } from "./pages/sign-in.js";
import { Shell } from "./shell.js";
import { Confirmation } from "./ui/dialog.js";
import { Loaded, Toast } from "./ui/feedback.js";
import { useLoad } from "./ui/hooks.js";

function Console() {
  const current = session.use();
  const start = useLoad(reloadSession, []);
  useEffect(() => {
    sessionEvents.addEventListener("refused", start.reload);
    // GraphiQL, `wardbase apply` or another admin may have changed the session or the classes meanwhile.
    for (const event of ["focus", "hashchange"]) addEventListener(event, start.reload);
  }, []);

  if (!current) return html`<main class="gate"><${Loaded} from=${start} /></main>`;
  return html`${current.isAdmin ? html`<${Shell} me=${current.me} />` : html`<${SignIn} me=${current.me} />`}
    <${Confirmation} />
    <${Toast} />`;
}

render(html`<${Console} />`, /** @type {HTMLElement} */ (document.getElementById("console")));
