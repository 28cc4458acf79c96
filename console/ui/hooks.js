import { useEffect, useLayoutEffect, useRef, useState } from "../../vendor/preact.js";

/**
 * @template T
 * @typedef {{ data?: T, error?: Error, isLoading: boolean, reload: () => Promise<void> }} Loading
 */

/**
 * Loads again whenever an input changes. The last data stays meanwhile, and a late answer is dropped.
 * @template T
 * @param {() => Promise<T>} load
 * @param {unknown[]} inputs
 * @returns {Loading<T>}
 */
export function useLoad(load, inputs) {
  const [state, setState] = useState(/** @type {Omit<Loading<T>, "reload">} */ ({ isLoading: true }));
  const latest = useRef({ load, round: 0 });
  latest.current.load = load;
  const reload = async () => {
    const round = ++latest.current.round;
    setState(({ data }) => ({ data, isLoading: true }));
    const outcome = await latest.current.load().then(
      (data) => ({ data }),
      (error) => ({ error }),
    );
    if (round === latest.current.round) setState({ ...outcome, isLoading: false });
  };
  useLayoutEffect(() => void reload(), inputs);
  return { ...state, reload };
}

/** @typedef {{ after?: string, skipped: number, size: number, next: (cursor: string) => void, back: () => void }} Paging */

/**
 * The way through a list by cursors. It starts over when `list`, which names the filter and order, changes.
 * @param {string} list
 * @returns {Paging}
 */
export function usePaging(list, size = 25) {
  const [trail, setTrail] = useState({ list, cursors: /** @type {string[]} */ ([]) });
  if (trail.list !== list) setTrail({ list, cursors: [] });
  const cursors = trail.list === list ? trail.cursors : [];
  return {
    size,
    after: cursors.at(-1),
    skipped: cursors.length * size,
    next: (cursor) => cursor !== cursors.at(-1) && setTrail({ list, cursors: [...cursors, cursor] }),
    back: () => setTrail({ list, cursors: cursors.slice(0, -1) }),
  };
}

/**
 * The text, once typing has paused.
 * @param {string} text
 */
export function useSettled(text) {
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), 150);
    return () => clearTimeout(timer);
  }, [text]);
  return settled;
}

/**
 * A form's values: `stored` with the edits on top. `bind(name)` gives the props of the control that edits one.
 * @template {object} T
 * @param {T} stored
 */
export function useDraft(stored) {
  const [edits, setEdits] = useState(/** @type {Partial<T>} */ ({}));
  const draft = { ...stored, ...edits };
  const edit = (/** @type {object} */ more) => setEdits((edits) => ({ ...edits, ...more }));
  /** @param {keyof T} name */
  const bind = (name) => ({ value: draft[name], onChange: (/** @type {unknown} */ value) => edit({ [name]: value }) });
  return { draft, bind, edit, reset: () => setEdits({}), isChanged: JSON.stringify(draft) !== JSON.stringify(stored) };
}
