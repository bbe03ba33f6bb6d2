/** How a trial stands to each constraint. */

import { h } from "../dom.js";
import { count, counted, number } from "../format.js";
import { objectiveName, outputOf } from "./quantities.js";

/**
 * `value` is that of the one output or parameter that the constraint limits, if it is that simple.
 * `share` is the slack as a share of the limit.
 * @typedef {object} Margin
 * @property {number} index
 * @property {string} text
 * @property {boolean} isBroken
 * @property {boolean} isEquality
 * @property {number | null} value
 * @property {number | null} slack
 * @property {number | null} share
 */

// With less slack than this share of its limit, a constraint is said to be at its limit.
const TIGHT = 1e-3;
// The bar is full at this share.
const FULL_BAR = 0.5;

/**
 * The broken ones first, and then the tightest.
 * @param {Session} session
 * @param {Trial} trial A completed one.
 * @param {Slack[]} slacks The server's, which it has for the best or the closest alone.
 * @returns {Margin[]}
 */
export function marginsOf(session, trial, slacks = []) {
  const limits = new Map(session.limits.map((limit) => [limit.constraint, limit]));
  const broken = new Set(trial.violated);
  const margins = session.constraints.map((text, index) => {
    const limit = limits.get(text);
    const value = limit ? valueIn(session, trial, limit.name) : null;
    const nearer = limit && value !== null ? nearerEnd(limit, value) : null;
    const slack = slacks[index]?.slack ?? nearer?.slack ?? null;
    // The other side of a band may be a formula, which the limit does not tell of.
    const share = nearer?.end && nearer.slack === slack ? slack / Math.abs(nearer.end) : null;
    const isBroken = broken.has(text);
    const isEquality = text.replace(/`[^`]*`/g, "").includes("==");
    if (slack !== null && slack > 0 && isBroken)
      return { index, text, isBroken, isEquality, value, slack: null, share: null };
    return { index, text, isBroken, isEquality, value, slack, share };
  });
  return margins.sort((one, other) => tightness(one) - tightness(other));
}

/** @param {Session} session @param {Trial} trial @param {string} name */
function valueIn(session, trial, name) {
  if (Object.hasOwn(trial.params, name)) return Number(trial.params[name]);
  return name === objectiveName(session) ? trial.value : outputOf(trial, name);
}

/** @param {Bounds} bounds @param {number} value */
function nearerEnd({ low, high }, value) {
  const above = low === null ? Number.POSITIVE_INFINITY : value - low;
  const below = high === null ? Number.POSITIVE_INFINITY : high - value;
  return above < below ? { end: low, slack: above } : { end: high, slack: below };
}

/** For sorting. Slacks in unlike units cannot be compared, so only shares are. @param {Margin} margin */
function tightness({ isBroken, isEquality, slack, share }) {
  if (isBroken) return Math.max(share ?? 0, -1e9) - 1;
  if (isEquality) return 2e9;
  return Math.min(share ?? (slack === 0 ? 0 : 1e9), 1e9);
}

/** @param {Margin} margin */
function isTight({ isBroken, isEquality, slack, share }) {
  return !isBroken && !isEquality && (slack === 0 || (share !== null && share < TIGHT));
}

/** @param {Margin[]} margins */
export function summarize(margins) {
  const broken = margins.filter(({ isBroken }) => isBroken).length;
  if (broken) return `breaks ${count(broken)} of ${counted(margins.length, "constraint")}`;
  const tight = margins.filter(isTight).length;
  const all = margins.length > 1 ? `all ${count(margins.length)} constraints` : "the constraint";
  return `meets ${all}${tight ? `, ${count(tight)} at the limit` : ""}`;
}

/** @param {Margin} margin */
function inWords({ isBroken, isEquality, slack, share }) {
  if (!slack || (isEquality && !isBroken))
    return isBroken ? "broken" : slack === 0 && !isEquality ? "no slack" : "met";
  const percent =
    share === null
      ? ""
      : Math.abs(share) < 1e-4
        ? " (<0.01%)"
        : ` (${number(100 * Math.abs(share), 2)}%)`;
  return `${isBroken ? "broken by" : "slack"} ${number(Math.abs(slack), 3)}${percent}`;
}

/** @param {Margin[]} margins @param {boolean} arePlottable Whether each is a button that plots it. */
export function marginList(margins, arePlottable) {
  const items = margins.flatMap((margin) => {
    const { index, text, isBroken, value, share } = margin;
    const tone = isBroken ? "broken" : isTight(margin) ? "tight" : "met";
    const plot = { type: "button", class: "link", title: `Plot ${text}`, "data-constraint": index };
    const width = Math.min(Math.abs(share ?? 0) / FULL_BAR, 1);
    return [
      h("dt", { title: text }, arePlottable ? h("button", plot, text) : text),
      h("dd", { class: "number" }, value === null ? "" : number(value)),
      h("dd", { class: `standing ${tone}` }, `${isBroken ? "✗" : "✓"} ${inWords(margin)}`),
      h("dd", {
        class: share === null ? "gauge none" : `gauge ${tone}`,
        style: `--width: ${(50 * width).toFixed(1)}%`,
      }),
    ];
  });
  return h("dl", { class: "margins" }, ...items);
}
