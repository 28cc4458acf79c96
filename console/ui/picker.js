import { html, useEffect, useId, useState } from "../../vendor/preact.js";
import { classNamed } from "../model/classes.js";
import { searchObjects } from "../model/objects.js";
import { toastError } from "./feedback.js";
import { Button, Labelled } from "./form.js";
import { useLoad, useSettled } from "./hooks.js";

/**
 * @typedef {import("../model/objects.js").Choice & { detail?: string }} Choice
 * @typedef {import("./form.js").Labels & { placeholder?: string, onPick: (choice: Choice) => unknown }} PickerProps
 */

/**
 * A search box with a list of choices under it.
 * @param {PickerProps & { search: (text: string) => Promise<Choice[]> }} props
 */
export function Picker({ search, onPick, placeholder, ...labels }) {
  const [text, setText] = useState("");
  const [isOpen, setOpen] = useState(false);
  const [active, setActive] = useState(0);
  const sought = useSettled(text.trim());
  const found = useLoad(async () => (isOpen ? { sought, choices: await search(sought) } : null), [sought, isOpen]);
  // Enter must never pick from the answer to what was typed before.
  const choices = isOpen && found.data?.sought === text.trim() ? found.data.choices : undefined;
  const list = useId();
  useEffect(
    () => document.getElementById(`${list}-${active}`)?.scrollIntoView({ block: "nearest" }),
    [active, choices],
  );

  const pick = async (/** @type {Choice} */ choice) => {
    setText("");
    setOpen(false);
    try {
      await onPick(choice);
    } catch (error) {
      toastError(/** @type {Error} */ (error).message);
    }
  };
  const onInput = (/** @type {import("./form.js").ControlEvent} */ event) => {
    setText(event.currentTarget.value);
    setOpen(true);
    setActive(0);
  };
  const onKeyDown = (/** @type {KeyboardEvent} */ event) => {
    const count = choices?.length || 1;
    if (event.key === "ArrowDown" && !isOpen) setOpen(true);
    else if (event.key === "ArrowDown") setActive((active + 1) % count);
    else if (event.key === "ArrowUp") setActive((active + count - 1) % count);
    else if (event.key === "Escape" && isOpen) setOpen(false);
    else if (event.key !== "Enter") return;
    else if (choices?.[active]) pick(choices[active]);
    event.preventDefault();
  };

  const options = choices?.map(
    (choice, index) =>
      html`<li id="${list}-${index}" role="option" aria-selected=${index === active} onClick=${() => pick(choice)}>
        ${choice.name}${choice.detail && html`<small>${choice.detail}</small>`}
      </li>`,
  );
  const hasOptions = Boolean(options?.length);
  return html`<${Labelled} ...${labels}>
    ${(/** @type {object} */ named) =>
      html`<div class="picker">
        <input
          ...${named}
          role="combobox"
          autocomplete="off"
          aria-expanded=${hasOptions}
          aria-controls=${hasOptions ? list : undefined}
          aria-activedescendant=${choices?.[active] && `${list}-${active}`}
          placeholder=${placeholder}
          value=${text}
          onInput=${onInput}
          onKeyDown=${onKeyDown}
          onClick=${() => setOpen(true)}
          onBlur=${() => setOpen(false)}
        />
        ${
          isOpen &&
          html`<div class="choices" onMouseDown=${(/** @type {Event} */ event) => event.preventDefault()}>
            ${
              hasOptions
                ? html`<ul id=${list} role="listbox" aria-label="Matches">
                    ${options}
                  </ul>`
                : html`<p role="status">${found.error?.message ?? (choices ? "Nothing matches." : "Searching…")}</p>`
            }
          </div>`
        }
      </div>`}
  <//>`;
}

/** @param {PickerProps & { target: string }} props */
export function ObjectPicker({ target, ...props }) {
  const search = (/** @type {string} */ text) => searchObjects(classNamed(target), text);
  return html`<${Picker} search=${search} placeholder="Search ${classNamed(target).plural}…" ...${props} />`;
}

/** @param {{ name: string, onRemove: () => unknown }} props */
export function Chip({ name, onRemove }) {
  return html`<span class="chip">
    <span>${name}</span>
    <${Button} icon="close" label="Remove ${name}" onClick=${onRemove} />
  </span>`;
}
