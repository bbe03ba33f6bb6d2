/** What the pointer is on. All plots share it, and it shows nothing but text. */

import { find, h } from "../dom.js";

/** Without a trial it is a prediction. @typedef {{trial: number | null, lines: string[]}} Hint */

const GAP = 14;
const element = find("#tooltip");

/** @param {Hint | null} hint @param {MouseEvent} [pointer] */
export function showHint(hint, pointer) {
  element.hidden = !hint || !pointer;
  if (!hint || !pointer) return;
  const lines = hint.lines.map((line) => h("div", {}, line));
  const title = hint.trial === null ? "Prediction" : `Trial ${hint.trial}`;
  element.replaceChildren(h("b", {}, title), ...lines);
  const { width, height } = element.getBoundingClientRect();
  /** @param {number} at @param {number} size @param {number} room */
  const beside = (at, size, room) =>
    Math.max(at + GAP + size < room ? at + GAP : at - GAP - size, 0);
  const [left, top] = [
    beside(pointer.clientX, width, innerWidth),
    beside(pointer.clientY, height, innerHeight),
  ];
  element.style.translate = `${left}px ${top}px`;
}

addEventListener("scroll", () => showHint(null), { passive: true });
