/** Small parts that several pages use. */

import { choice, choose, linkTo } from "./address.js";
import { h, update } from "./dom.js";
import { count, counted, shorten } from "./format.js";

/** @import { Child } from "./dom.js" */
/**
 * With `sorting`, the heading is a button that holds the key in `data-sort`.
 * @typedef {[heading: string, kind?: string, sorting?: {key: string, order: string | null}]} Column
 */

const FLASH_MS = 1500;
// A list of more items than the first is folded to the second.
const [UNFOLDED, FOLDED] = [12, 8];

/** @param {string} text @param {() => void} act @param {string | null} [label] */
export function button(text, act, label = null) {
  return h("button", { type: "button", onclick: act, "aria-label": label, title: label }, text);
}

/**
 * A labelled menu. If `chosen` is none of the options' values, the first is chosen.
 * @param {string} label
 * @param {[value: string, text: string][]} options
 * @param {string | null | undefined} chosen
 * @param {(value: string) => void} pick
 */
export function menu(label, options, chosen, pick) {
  const select = h("select", { "aria-label": label, onchange: () => pick(select.value) });
  /** @param {[value: string, text: string][]} latest @param {string | null | undefined} kept */
  const offer = (latest, kept = select.value) =>
    select.replaceChildren(
      ...latest.map(([value, text]) => h("option", { value, selected: value === kept }, text)),
    );
  offer(options, chosen);
  return { select, offer, element: h("label", { class: "menu" }, label, select) };
}

/**
 * The menus of a plot's two axes. Choosing for one side what the other has swaps them.
 * @template {{name: string}} Item
 * @param {Item[]} items
 * @param {[string, string]} keys The names of the two choices in the address.
 * @param {() => void} changed
 */
export function pairOfMenus(items, [across, up], changed) {
  /** @param {string | null} name @param {Item} [taken] */
  const named = (name, taken) =>
    items.find((item) => item.name === name && item !== taken) ??
    items.find((item) => item !== taken);
  const first = named(choice(across));
  const chosen = [first, named(choice(up), first)].filter((item) => item !== undefined);
  /** @type {[string, string][]} */
  const options = items.map(({ name }) => [name, shorten(name, 40)]);
  const menus = (items.length > 1 ? ["Across", "Up"] : []).map((label, side) =>
    menu(label, options, chosen[side].name, (name) => {
      if (name === chosen[1 - side].name) chosen.reverse();
      else chosen[side] = named(name) ?? chosen[side];
      menus[1 - side].select.value = chosen[1 - side].name;
      choose({ [across]: chosen[0].name, [up]: chosen[1].name });
      changed();
    }),
  );
  return {
    elements: menus.map(({ element }) => element),
    chosen: () => [...chosen],
    /** Shows these as chosen, and leaves the address as it is. @param {string[]} names */
    set(...names) {
      menus.forEach(({ select }, side) => {
        chosen[side] = named(names[side]) ?? chosen[side];
        select.value = chosen[side].name;
      });
    },
  };
}

/**
 * Small plots side by side. Each is made when it is first needed.
 * @param {(index: number) => {element: HTMLElement, redraw: (description: string) => void}} make
 */
export function plotGrid(make) {
  /** @type {ReturnType<typeof make>[]} */
  const plots = [];
  const element = h("div", { class: "slices" });
  return {
    element,
    /** @param {string[]} descriptions One for each plot. */
    show(descriptions) {
      const { length } = descriptions;
      while (plots.length < length) plots.push(make(plots.length));
      if (element.childElementCount !== length) {
        element.replaceChildren(...plots.slice(0, length).map((plot) => plot.element));
        // Even rows: six parameters make two of three, not four and two.
        element.style.setProperty("--columns", `${Math.ceil(length / Math.ceil(length / 4))}`);
      }
      for (const [index, description] of descriptions.entries()) plots[index].redraw(description);
    },
  };
}

/** A long list shows its first items, and a button that says how many there are. @param {string} noun */
export function foldingList(noun) {
  let isOpen = false;
  let draw = () => {};
  const list = h("div");
  const toggle = button("", () => {
    isOpen = !isOpen;
    draw();
  });
  toggle.hidden = true;
  return {
    element: h("div", { class: "folding" }, list, toggle),
    /** @template Item @param {Item[]} items @param {(some: Item[]) => Child} render */
    show(items, render) {
      draw = () => {
        toggle.hidden = items.length <= UNFOLDED;
        toggle.ariaExpanded = `${isOpen}`;
        update(toggle, isOpen ? "Show fewer" : `Show all ${counted(items.length, noun)}`);
        update(list, render(isOpen || toggle.hidden ? items : items.slice(0, FOLDED)));
      };
      draw();
    },
  };
}

/** @param {string} label @param {() => string} text */
export function copyButton(label, text) {
  const element = button(label, async () => {
    element.textContent = (await copy(text())) ? "Copied" : "Not copied";
    element.focus();
    setTimeout(() => element.replaceChildren(label), FLASH_MS);
  });
  return element;
}

/** @param {string} text */
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Browsers keep that interface from a page that came over plain HTTP from another machine.
    const field = document.body.appendChild(h("textarea", { class: "unseen" }, text));
    field.select();
    const isCopied = document.execCommand("copy");
    field.remove();
    return isCopied;
  }
}

/** @param {string} state */
export function badge(state) {
  return h("span", { class: `badge ${state}` }, state);
}

/** An infeasible trial has completed too, but that is not what a reader must see. @param {Outcome} trial */
export function trialBadge({ state, feasible }) {
  return badge(feasible === false ? "infeasible" : state);
}

/** On the session's own page it opens in place. @param {{name: string}} session @param {number} id */
export function trialLink({ name }, id, text = `${id}`) {
  return h("a", { href: linkTo(name, id), "data-trial": id }, text);
}

/** @param {Summary} session */
export function budgetBar({ evaluations, stop }) {
  const max = stop.max_evaluations;
  const label = `${count(evaluations)} of ${count(max ?? 0)} evaluations`;
  return max !== null && h("progress", { max, value: evaluations, "aria-label": label });
}

/** @param {string} title @param {Child[]} tools @param {Child[]} content */
export function card(title, tools, ...content) {
  return h(
    "section",
    { class: "card", "aria-label": title },
    h("header", {}, h("h2", {}, title), h("div", { class: "tools" }, ...tools)),
    ...content,
  );
}

/** @param {HTMLElement} card @param {string} title */
export function retitle(card, title) {
  card.setAttribute("aria-label", title);
  update(/** @type {HTMLElement} */ (card.querySelector("h2")), title);
}

/** @param {[mark: string, text: string, isShown?: boolean][]} entries */
export function legend(entries) {
  return entries
    .filter(([, , isShown]) => isShown ?? true)
    .map(([mark, text]) => h("span", { class: `key ${mark}` }, text));
}

/** @param {Column} column */
function columnHeading([text, kind, sorting]) {
  if (!sorting) return h("th", { class: kind ?? null }, text);
  const sorter = h(
    "button",
    { type: "button", class: "link", title: `Sort by ${text}`, "data-sort": sorting.key },
    text,
  );
  return h("th", { class: kind ?? null, "aria-sort": sorting.order }, sorter);
}

/** @param {Column[]} columns @param {Child[][]} rows */
export function table(columns, rows) {
  /** @param {Child[]} row */
  const cells = (row) =>
    columns.map(([heading, kind], index) =>
      h("td", { class: kind ?? null, "data-heading": heading }, row[index]),
    );
  return h(
    "table",
    {},
    h("thead", {}, h("tr", {}, ...columns.map(columnHeading))),
    h("tbody", {}, ...rows.map((row) => h("tr", {}, ...cells(row)))),
  );
}
