import { html, useId, useLayoutEffect, useRef, useState } from "../../vendor/preact.js";
import { Shared } from "../model/shared.js";
import { Button, Form, Input } from "./form.js";

/**
 * Modal while it is rendered. A drawer stands at the side, for what needs room.
 * @param {{ title: string, isDrawer?: boolean, onClose: () => void, children: import("preact").ComponentChildren }} props
 */
export function Dialog({ title, isDrawer = false, onClose, children }) {
  const element = useRef(/** @type {HTMLDialogElement | null} */ (null));
  const heading = useId();
  useLayoutEffect(() => {
    const [dialog, opener] = [element.current, document.activeElement];
    dialog?.showModal();
    return () => {
      dialog?.close();
      if (opener instanceof HTMLElement) opener.focus();
    };
  }, []);
  // The owner may refuse to close, and a browser heeds that only for the key, not for a repeated `cancel`.
  const onKeyDown = (/** @type {KeyboardEvent} */ event) => {
    if (event.key !== "Escape" || event.defaultPrevented) return;
    event.preventDefault();
    onClose();
  };
  const onCancel = (/** @type {Event} */ event) => {
    if (event.target !== element.current) return;
    event.preventDefault();
    onClose();
  };
  return html`<dialog
    ref=${element}
    class=${isDrawer ? "drawer" : ""}
    aria-labelledby=${heading}
    onKeyDown=${onKeyDown}
    onCancel=${onCancel}
  >
    <div class="dialog-head">
      <h2 id=${heading}>${title}</h2>
      <${Button} icon="close" label="Close" onClick=${onClose} />
    </div>
    <div class="dialog-body stack">${children}</div>
  </dialog>`;
}

/** @typedef {{ title: string, text: string, action: string, typed?: string }} Question `typed` must be typed first */

const asked = new Shared(/** @type {(Question & { answer: (yes: boolean) => void }) | null} */ (null));

/**
 * @param {Question} question
 * @returns {Promise<boolean>}
 */
export const confirmed = (question) => new Promise((answer) => asked.set({ ...question, answer }));

export function Confirmation() {
  const question = asked.use();
  const [typed, setTyped] = useState("");
  if (!question) return null;
  const answer = (/** @type {boolean} */ yes) => {
    asked.set(null);
    setTyped("");
    question.answer(yes);
  };
  return html`<${Dialog} title=${question.title} onClose=${() => answer(false)}>
    <${Form}
      action=${question.action}
      tone="danger"
      disabled=${typed !== (question.typed ?? "")}
      onSubmit=${() => answer(true)}
      onCancel=${() => answer(false)}
    >
      <p>${question.text}</p>
      ${
        question.typed &&
        html`<${Input} label="Type ${question.typed} to confirm" value=${typed} onChange=${setTyped} autofocus />`
      }
    <//>
  <//>`;
}
