import { html, useState } from "../../vendor/preact.js";
import { ANONYMOUS } from "../model/api.js";
import { viewAs, viewer } from "../model/session.js";
import { Dialog } from "../ui/dialog.js";
import { Button } from "../ui/form.js";
import { ObjectPicker } from "../ui/picker.js";

export function ViewerChoice() {
  return html`<div class="row fill">
    <${ObjectPicker} label="User to view as" isBare target="User" onPick=${viewAs} />
    <span class="muted">or</span>
    <${Button} onClick=${() => viewer.set(ANONYMOUS)}>Anonymous caller<//>
  </div>`;
}

/** A choice replaces the data browser, and this dialog with it. */
export function ViewerButton() {
  const [isOpen, setOpen] = useState(false);
  return html`<${Button} icon="eye" onClick=${() => setOpen(true)}>View as…<//> ${
      isOpen &&
      html`<${Dialog} title="View as" onClose=${() => setOpen(false)}>
        <p class="muted">See the data through a short session of that user's. The audit log records it.</p>
        <${ViewerChoice} />
      <//>`
    }`;
}
