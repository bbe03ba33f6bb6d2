/** How a quantity's values lie on an axis. */

import { number } from "../format.js";
import { errorBar } from "../session/estimates.js";
import { Axis } from "./axes.js";
import { leads } from "./marks.js";

/** @import { Quantity } from "../session/quantities.js" */
/** @typedef {NonNullable<ReturnType<typeof valueScale>>} ValueScale */
/** @typedef {{at: number, beyond: -1 | 1, label: string}} Edge `beyond` is its outer side. */

// Values that span more than this are on a log scale, unless the reader chooses.
const WIDE = 300;
const PADDING = 0.04;
// An empty stretch that takes this share of an axis sets the values behind it apart as outliers.
const OUTLYING_GAP = 0.98;
const FEWEST_USUAL_VALUES = 5;
const MOST_CUTS = 3;
// Outliers are drawn in a strip, this far beyond the end of the axis.
const STRIP = 0.1;

/**
 * Null if no trial has the quantity.
 *
 * A log scale has no place for values below zero, so it then shows how far each is from the best.
 * Zero, which is the best's distance too, is drawn just below the smallest positive value.
 * @param {Quantity} quantity
 * @param {SampledTrial[]} trials
 * @param {boolean | null} wantsLog Null chooses by the values.
 */
export function valueScale(quantity, trials, wantsLog) {
  const values = trials.flatMap((trial) => quantity.read(trial) ?? []);
  if (!values.length) return null;
  const leader = trials.findLast(leads);
  const leading = leader ? quantity.read(leader) : null;
  const { low, high } = quantity.bounds;
  const landmarks = [leading, low, high].filter((value) => value !== null);
  const all = [...values, ...landmarks];
  let usual = withoutOutliers(all, landmarks);
  const isNoisy = trials.some(({ estimate }) => estimate);

  const hasNegatives = usual.some((value) => value < 0);
  // Only the objective has a best to measure from, and noisy results lie on both sides of theirs.
  const origin = quantity.key === "" && leader?.improved && !isNoisy ? leading : null;
  const canBeLog = !hasNegatives || origin !== null;
  const isLog = canBeLog && (wantsLog ?? quantity.isLog ?? suitsLog(usual));
  const isDistance = isLog && hasNegatives;
  if (isLog && !isDistance && fitsLog(all, usual)) usual = all;

  /** @param {number} value */
  const measure = (value) =>
    isDistance ? Math.min(Math.abs(value - Number(origin)), Number.MAX_VALUE) : value;
  const positive = usual.map(measure).filter((value) => value > 0);
  const floor = positive.length ? Math.min(...positive) / 3 : 1;
  /** @param {number} value */
  const lift = (value) => (isLog && measure(value) <= 0 ? floor : measure(value));
  const bar = ((leader && errorBar(quantity, leader)) ?? []).filter((end) => !isLog || end > 0);
  const heights = [...usual.map(lift), ...bar];
  const [least, most] = [Math.min(...heights), Math.max(...heights)];
  const name = isDistance ? "distance from the best" : quantity.name;
  const axis = new Axis(name, least, most, { isLog });

  const isUsual = new Set(usual);
  /** 1 for an outlier above the axis, −1 for one below it, or else 0. @param {number} value */
  const sideOf = (value) => (isUsual.has(value) ? 0 : measure(value) > most ? 1 : -1);
  /** @param {number} value */
  const place = (value) => {
    const side = sideOf(value);
    return side ? 0.5 + side * (0.5 + STRIP) : axis.place(lift(value));
  };
  /** Any value, moved onto the axis if it lies beyond. @param {number} value */
  const confine = (value) => Math.min(Math.max(value, least), most);
  const strips = stripsOf(values, sideOf);
  /** @param {number} side */
  const room = (side) => PADDING + (strips.some(({ beyond }) => beyond === side) ? STRIP : 0);
  return {
    quantity,
    axis,
    canBeLog,
    isDistance,
    place,
    /** In the axis's own units. @param {number} value */
    height: (value) => (sideOf(value) ? axis.valueAt(place(value)) : lift(value)),
    confine,
    /** Where an estimate's error bar ends. @param {Readable} trial */
    barOf: (trial) => errorBar(quantity, trial)?.map((end) => axis.place(confine(end))),
    strips,
    limits: isDistance ? [] : limitsOf(quantity.bounds, place),
    /** @type {Span} */
    padded: [-room(-1), 1 + room(1)],
  };
}

/** @param {number[]} values */
export function suitsLog(values) {
  const least = Math.min(...values);
  return least >= 0 && Math.max(...values) > WIDE * least && values.some((value) => value > 0);
}

/** Whether a log axis has room for the outliers too. @param {number[]} all @param {number[]} usual */
function fitsLog(all, usual) {
  /** @param {number[]} values */
  const decades = (values) => {
    const exponents = values.filter((value) => value > 0).map(Math.log10);
    return Math.max(...exponents) - Math.min(...exponents);
  };
  return all.every((value) => value >= 0) && decades(all) <= 1.5 * decades(usual);
}

/**
 * Leaves out penalties such as 1e9, which would press all other values into one line.
 * @param {number[]} values
 * @param {number[]} landmarks These stay, however far out they are.
 */
function withoutOutliers(values, landmarks) {
  let kept = [...new Set(values)].sort((one, other) => one - other);
  for (let cuts = 0; cuts < MOST_CUTS; cuts++) {
    // Halved, so that no difference overflows.
    const halves = kept.map((value) => value / 2);
    const least = OUTLYING_GAP * (halves[halves.length - 1] - halves[0]);
    const cut = halves.findIndex((half, index) => half - halves[index - 1] > least);
    if (cut < 0) break;
    const larger = 2 * cut > kept.length ? kept.slice(0, cut) : kept.slice(cut);
    if (larger.length < FEWEST_USUAL_VALUES || landmarks.some((each) => !larger.includes(each)))
      break;
    kept = larger;
  }
  return kept;
}

/** Where each strip of outliers begins. @param {number[]} values @param {(value: number) => number} sideOf @returns {Edge[]} */
function stripsOf(values, sideOf) {
  return /** @type {const} */ ([-1, 1]).flatMap((beyond) => {
    const outliers = values.filter((value) => sideOf(value) === beyond);
    if (!outliers.length) return [];
    const [from, to] = [Math.min(...outliers), Math.max(...outliers)];
    const range = from === to ? number(from, 3) : `${number(from, 3)} to ${number(to, 3)}`;
    return { at: 0.5 + beyond * (0.5 + STRIP / 2), beyond, label: `off the scale: ${range}` };
  });
}

/** @param {Bounds} bounds @param {(value: number) => number} place @returns {Edge[]} */
export function limitsOf({ low, high }, place) {
  return /** @type {const} */ ([
    [low, -1],
    [high, 1],
  ]).flatMap(([limit, beyond]) =>
    limit === null ? [] : { at: place(limit), beyond, label: `limit ${number(limit)}` },
  );
}
