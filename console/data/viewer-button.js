import { html, useState } from "../../vendor/preact.js";
import { ANONYMOUS } from "../model/api.js";
import { viewAs, viewer } from "../model/session.js";
import { Dialog } from "../ui/dialog.js";
import { Button } from "../ui/form.js";
import { ObjectPicker } from "../ui/picker.js";

/** @param {{ onChosen?: () => void }} props */
export function ViewerChoice({ onChosen }) {
  const choose = async (/** @type {import("../model/objects.js").Choice | null} */ user) => {
    if (user) await viewAs(user);
    else viewer.set(ANONYMOUS);
    onChosen?.();
  };
  return html`<div class="row fill">
    <${ObjectPicker} label="User to view as" isBare target="User" onPick=${choose} />
    <span class="muted">or</span>
    <${Button} onClick=${() => choose(null)}>Anonymous caller<//>
  </div>`;
}

export function ViewerButton() {
  const [isOpen, setOpen] = useState(false);
  return html`<${Button} icon="eye" onClick=${() => setOpen(true)}>View as…<//> ${
      isOpen &&
      html`<${Dialog} title="View as" onClose=${() => setOpen(false)}>
        <p class="muted">See the data through a short session of that user's. The audit log records it.</p>
        <${ViewerChoice} onChosen=${() => setOpen(false)} />
      <//>`
    }`;
}
