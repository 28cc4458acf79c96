// What the console says back: notices, toasts, and the states of something that loads.

import { html, useLayoutEffect, useRef } from "../../vendor/preact.js";
import { Shared } from "../model/shared.js";
import { Icon } from "./icon.js";

/** @typedef {import("preact").ComponentChildren} Children */

const NOTICE_ICONS = /** @type {const} */ ({ info: "info", good: "lock", warning: "warning", error: "warning" });

/** @param {{ tone?: keyof typeof NOTICE_ICONS, children: Children }} props */
export function Notice({ tone = "info", children }) {
  return html`<div class="notice ${tone}" role=${tone === "error" ? "alert" : undefined}>
    <${Icon} name=${NOTICE_ICONS[tone]} />
    <div>${children}</div>
  </div>`;
}

/** @param {{ tone?: string, children: Children }} props */
export const Badge = ({ tone = "", children }) => html`<span class="badge ${tone}">${children}</span>`;

/** @param {{ icon: import("./icon.js").IconName, title: string, children?: Children }} props */
export function Empty({ icon, title, children }) {
  return html`<div class="empty">
    <${Icon} name=${icon} />
    <strong>${title}</strong>
    ${children}
  </div>`;
}

/**
 * Calls its child with the data, once there is some.
 * @template T
 * @param {{ from: import("./hooks.js").Loading<T>, children: (data: T) => Children }} props
 */
export function Loaded({ from: { data, error, isLoading, reload }, children }) {
  if (error) {
    return html`<${Notice} tone="error">
      ${error.message} <button type="button" class="plain" onClick=${reload}>Try again</button>
    <//>`;
  }
  if (data === undefined) return html`<div class="loading" role="status" aria-busy="true">Loading…</div>`;
  return html`<div class="stack" aria-busy=${isLoading}>${children(data)}</div>`;
}

const lastToast = new Shared(/** @type {{ text: string, isError: boolean } | null} */ (null));

/** @param {string} text */
export const toast = (text) => lastToast.set({ text, isError: false });

/** @param {string} text */
export const toastError = (text) => lastToast.set({ text, isError: true });

export function Toast() {
  const shown = lastToast.use();
  const element = useRef(/** @type {HTMLElement | null} */ (null));
  useLayoutEffect(() => {
    // Only a popover that is shown later lies above an open dialog.
    element.current?.hidePopover();
    if (!shown) return;
    element.current?.showPopover();
    const timer = setTimeout(() => lastToast.set(null), shown.isError ? 10_000 : 3000);
    return () => clearTimeout(timer);
  }, [shown]);
  return html`<div role="status">
    <div ref=${element} popover="manual" class="toast ${shown?.isError ? "error" : ""}">${shown?.text}</div>
  </div>`;
}
