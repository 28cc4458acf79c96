import { useLayoutEffect, useState } from "../../vendor/preact.js";

/**
 * A value that outlives pages. Components that `use` it follow its changes.
 * @template T
 */
export class Shared {
  /** @type {Set<(change: object) => void>} */
  #listeners = new Set();

  /** @param {T} value */
  constructor(value) {
    this.value = value;
  }

  /** @param {T} value */
  set(value) {
    this.value = value;
    for (const listener of this.#listeners) listener({});
  }

  use() {
    const [, listener] = useState({});
    useLayoutEffect(() => {
      this.#listeners.add(listener);
      return () => void this.#listeners.delete(listener);
    }, []);
    return this.value;
  }
}
