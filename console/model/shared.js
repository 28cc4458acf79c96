import { useLayoutEffect, useState } from "../../vendor/preact.js";

/**
 * A value that outlives pages. Components that `use` it follow its changes.
 * @template T
 */
export class Shared {
  /** @type {Set<(change: object) => void>} */
  #listeners = new Set();
  #begun = 0;
  #finished = 0;

  /** @param {T} value */
  constructor(value) {
    this.value = value;
  }

  /** @param {T} value */
  set(value) {
    this.value = value;
    for (const listener of this.#listeners) listener({});
  }

  /**
   * Takes what `load` gives, unless that is no news, or a load that began later has finished first.
   * @param {() => Promise<T>} load
   */
  async refresh(load) {
    const round = ++this.#begun;
    const value = await load();
    if (round < this.#finished) return;
    this.#finished = round;
    if (JSON.stringify(value) !== JSON.stringify(this.value)) this.set(value);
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
