// The page is named by the address's fragment, such as #/classes/Note/data.

import { useLayoutEffect } from "../../vendor/preact.js";
import { Shared } from "../model/shared.js";
import { confirmed } from "./dialog.js";

/** @type {Set<object>} */
const unsaved = new Set();

export const route = new Shared(currentRoute());

function currentRoute() {
  try {
    return location.hash.startsWith("#/") ? location.hash.slice(2).split("/").map(decodeURIComponent) : [];
  } catch {
    return [location.hash];
  }
}

/** @param {string[]} segments */
export const link = (...segments) => `#/${segments.map(encodeURIComponent).join("/")}`;

/** @param {string[]} segments */
export function go(...segments) {
  location.hash = link(...segments);
}

/**
 * Like `go`, once the page's changes are saved or beside the point.
 * @param {string[]} segments
 */
export function leaveFor(...segments) {
  unsaved.clear();
  go(...segments);
}

/**
 * While this is true, leaving the page asks first.
 * @param {boolean} hasChanges
 */
export function useUnsaved(hasChanges) {
  useLayoutEffect(() => {
    const mark = {};
    if (hasChanges) unsaved.add(mark);
    return () => void unsaved.delete(mark);
  }, [hasChanges]);
}

addEventListener("hashchange", async ({ oldURL }) => {
  const question = { title: "Discard your changes?", text: "They are not saved yet.", action: "Discard" };
  if (unsaved.size > 0 && !(await confirmed(question))) history.replaceState(null, "", oldURL);
  else route.set(currentRoute());
});

addEventListener("beforeunload", (event) => {
  if (unsaved.size > 0) event.preventDefault();
});
