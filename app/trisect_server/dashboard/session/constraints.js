/** How a trial stands to each constraint. */

import { h } from "../dom.js";
import { count, counted, number, plusMinus } from "../format.js";
import {
  errorOf,
  objectiveName,
  outputOf,
  parameterOf,
  relationsIn,
  wholeLimits,
} from "./quantities.js";

/**
 * `value` is that of the one output or parameter that the constraint limits, if it is that simple.
 * `share` is the slack as a share of the limit.
 * @typedef {object} Margin
 * @property {number} index
 * @property {string} text
 * @property {boolean} isBroken
 * @property {boolean} isEquality
 * @property {boolean} isTight It is met, and at its limit.
 * @property {boolean} isUnsure Its mean is met, by less than noise can explain.
 * @property {boolean} isIdle It does not apply, since it names an absent parameter.
 * @property {number | null} value
 * @property {number | null} valueError
 * @property {number | null} slack
 * @property {number | null} slackError
 * @property {number | null} share
 */

// With less slack than this share of its limit, a constraint is said to be at its limit.
const TIGHT = 1e-3;
// Where the limit is a formula, only a slack as small as rounding errors is sure to be tight.
const ROUNDING = 1e-6;
// So many standard errors of slack give the 95% confidence that a recommendation needs.
const SURE = 1.645;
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
  const limits = wholeLimits(session);
  const broken = new Set(trial.violated);
  const margins = session.constraints.map((text, index) => {
    const isEquality = relationsIn(text).includes("==");
    const limit = limits.get(text);
    const value = limit ? valueIn(session, trial, limit.name) : null;
    const nearer = limit && value !== null ? nearerEnd(limit, value) : null;
    const known = (trial.estimate?.slacks ?? slacks)[index];
    const [slack, slackError] = [known?.slack ?? nearer?.slack ?? null, known?.standard_error];
    const valueError = limit ? errorOf(trial, limit.name) : null;
    const share = nearer?.end ? nearer.slack / Math.abs(nearer.end) : null;
    const isBroken = broken.has(text);
    const isUnsure =
      !isBroken && slack !== null && (slackError === null || slack < SURE * (slackError ?? 0));
    // The rest of a chain such as `a <= b <= c` may still apply.
    const isWhole = limit !== undefined || relationsIn(text).length === 1;
    const isIdle = isWhole && namesIn(text).some((name) => isAbsent(session, trial, name));
    const isTight =
      !isBroken &&
      !isUnsure &&
      !isEquality &&
      slack !== null &&
      (share === null ? slack <= ROUNDING * leastMagnitude(session, trial, text) : share < TIGHT);
    const standing = { isBroken, isEquality, isTight, isUnsure, isIdle };
    return {
      index,
      text,
      ...standing,
      value,
      valueError,
      slack,
      slackError: slackError ?? null,
      share,
    };
  });
  return margins.sort(byTightness);
}

/** @param {string} constraint */
function namesIn(constraint) {
  return [...constraint.matchAll(/`([^`]*)`|(?<![\d.])[\p{L}_][\p{L}\p{N}_]*/gu)].map(
    ([bare, quoted]) => quoted ?? bare,
  );
}

/** @param {Session} session @param {Trial} trial @param {string} name */
function isAbsent({ parameters }, trial, name) {
  return parameterOf(trial, name) === null && parameters.some((each) => each.name === name);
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

/** Of the values that a constraint names, other than 0. @param {Session} session @param {Trial} trial @param {string} text */
function leastMagnitude(session, trial, text) {
  const magnitudes = namesIn(text)
    .map((name) => Math.abs(valueIn(session, trial, name) ?? 0))
    .filter(Boolean);
  return magnitudes.length ? Math.min(...magnitudes) : 0;
}

/** Slacks in unlike units cannot be compared, so only shares are. @param {Margin} one @param {Margin} other */
function byTightness(one, other) {
  /** @param {Margin} margin */
  const tier = ({ isBroken, isTight, isUnsure, isIdle, share }) =>
    isBroken ? 0 : isTight || isUnsure ? 1 : isIdle ? 4 : share === null ? 3 : 2;
  return tier(one) - tier(other) || (one.share ?? 0) - (other.share ?? 0);
}

/** @param {Margin[]} margins */
export function summarize(margins) {
  const broken = margins.filter(({ isBroken }) => isBroken).length;
  if (broken) return `breaks ${count(broken)} of ${counted(margins.length, "constraint")}`;
  const tight = margins.filter(({ isTight }) => isTight).length;
  const all =
    ["the constraint", "both constraints"][margins.length - 1] ??
    `all ${count(margins.length)} constraints`;
  const unsure = margins.filter(({ isUnsure }) => isUnsure).length;
  const which = unsure < margins.length ? `${count(unsure)} of them ` : "";
  if (unsure) return `meets ${all} so far, but ${which}perhaps by luck`;
  return `meets ${all}${tight ? `, ${count(tight)} at the limit` : ""}`;
}

/** @param {Margin} margin */
function inWords({ isBroken, isEquality, isTight, isIdle, slack, slackError, share }) {
  if (isIdle) return "does not apply";
  // A strict inequality is broken at its limit, by the least amount that there is.
  const amount =
    Math.abs(slack ?? 0) > Number.MIN_VALUE
      ? plusMinus(Math.abs(Number(slack)), slackError, 3)
      : null;
  const percent =
    share !== null && Math.abs(share) >= TIGHT ? ` (${number(100 * Math.abs(share), 2)}%)` : "";
  if (isBroken) return amount ? `broken by ${amount}${percent}` : "broken";
  if (isTight) return amount ? `at the limit, slack ${amount}` : "at the limit";
  return amount && !isEquality ? `slack ${amount}${percent}` : "met";
}

/** @param {Margin[]} margins @param {boolean} arePlottable Whether each is a button that plots it. */
export function marginList(margins, arePlottable) {
  const items = margins.flatMap((margin) => {
    const { index, text, isBroken, isTight, isUnsure, isIdle, value, valueError, share } = margin;
    const tone = isBroken ? "broken" : isTight || isUnsure ? "tight" : isIdle ? "idle" : "met";
    const sign = isBroken ? "✗" : isUnsure ? "?" : isIdle ? "–" : "✓";
    const plot = { type: "button", class: "link", title: `Plot ${text}`, "data-constraint": index };
    const width = Math.min(Math.abs(share ?? 0) / FULL_BAR, 1);
    return [
      h("dt", { title: text }, arePlottable ? h("button", plot, text) : text),
      h("dd", { class: "number" }, value === null ? "" : plusMinus(value, valueError)),
      h("dd", { class: `standing ${tone}` }, `${sign} ${inWords(margin)}`),
      h("dd", {
        class: share === null ? "gauge none" : `gauge ${tone}`,
        style: `--width: ${(50 * width).toFixed(1)}%`,
      }),
    ];
  });
  return h("dl", { class: "margins" }, ...items);
}
