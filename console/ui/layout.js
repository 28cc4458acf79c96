// The parts that pages are made of.

import { html, useEffect } from "../../vendor/preact.js";
import { shownTime } from "../model/values.js";
import { Empty } from "./feedback.js";
import { Button } from "./form.js";
import { Icon } from "./icon.js";
import { link } from "./router.js";

/**
 * @typedef {import("preact").ComponentChildren} Children
 * @typedef {{ title: string, about?: Children, actions?: Children }} Headed
 */

/** @param {Headed & { level: "h1" | "h2" }} props */
function Heading({ level, title, about, actions }) {
  return html`<div class="heading">
    <div><${level}>${title}<//>${about && html`<p>${about}</p>`}</div>
    <div class="row">${actions}</div>
  </div>`;
}

/** @param {Headed & { children: Children }} props */
export function Page({ children, ...heading }) {
  useEffect(() => void (document.title = `${heading.title} · Wardbase`), [heading.title]);
  return html`<div class="page stack"><${Heading} level="h1" ...${heading} />${children}</div>`;
}

/** @param {Headed & { children: Children }} props */
export function Card({ children, ...heading }) {
  return html`<section class="card stack"><${Heading} level="h2" ...${heading} />${children}</section>`;
}

/** @param {{ href: string, what: string }} props */
export const NewLink = ({ href, what }) =>
  html`<a class="button primary" href=${href}><${Icon} name="plus" />New ${what}</a>`;

/** @param {{ label: string, base: string[], current: string, tabs: [segment: string, text: string][] }} props */
export function Tabs({ label, base, current, tabs }) {
  return html`<nav class="tabs" aria-label=${label}>
    ${tabs.map(
      ([segment, text]) =>
        html`<a href=${link(...base, segment)} aria-current=${segment === current ? "page" : undefined}>${text}</a>`,
    )}
  </nav>`;
}

/**
 * A heading that is text gets its cell, and the empty text stands over buttons. The children are the rows.
 * @param {{ label: string, headings: Children[], children: Children }} props
 */
export function Table({ label, headings, children }) {
  const cell = (/** @type {Children} */ heading) => {
    if (typeof heading !== "string") return heading;
    return html`<th scope="col">${heading || html`<span class="unseen">Actions</span>`}</th>`;
  };
  return html`<div class="table" role="group" aria-label=${label} tabindex="0">
    <table>
      <thead>
        <tr>
          ${headings.map(cell)}
        </tr>
      </thead>
      <tbody>
        ${children}
      </tbody>
    </table>
  </div>`;
}

/**
 * @template T
 * @typedef {{ nodes: T[], totalCount: number, pageInfo: { hasNextPage: boolean, endCursor: string } }} Connection
 */

/** @param {{ paging: import("./hooks.js").Paging, of: Connection<unknown> }} props */
export function Pager({ paging, of: { nodes, totalCount, pageInfo } }) {
  if (totalCount === 0 && !paging.after) return null;
  const range = nodes.length > 0 ? `${paging.skipped + 1}–${paging.skipped + nodes.length}` : "None";
  return html`<div class="row">
    <span class="muted">${range} of ${totalCount.toLocaleString()}</span>
    ${
      (paging.after || pageInfo.hasNextPage) &&
      html`<span class="push row">
        <${Button} disabled=${!paging.after} onClick=${paging.back}>Previous<//>
        <${Button} disabled=${!pageInfo.hasNextPage} onClick=${() => paging.next(pageInfo.endCursor)}>Next<//>
      </span>`
    }
  </div>`;
}

/** @param {{ value: string }} props */
export const Time = ({ value }) => html`<time datetime=${value} title=${value}>${shownTime(value)}</time>`;

/** @param {{ what?: string }} props */
export function Missing({ what = "There is no such page" }) {
  return html`<${Page} title="Not found">
    <${Empty} icon="info" title=${what}><a href=${link("")}>Go to the overview</a><//>
  <//>`;
}
