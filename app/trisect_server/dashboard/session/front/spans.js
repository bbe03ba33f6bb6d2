/** The axes of the objectives, and the limits that a drag along one sets. */

import { Axis } from "../../charts/axes.js";
import { suitsLog } from "../../charts/values.js";

/** @import { Objective } from "../quantities.js" */
/** @import { Front } from "./front.js" */

// Values are crowded if half of them lie in this share of a linear axis.
const CROWDED = 0.1;

/** @param {Objective} objective @param {Readable[]} trials */
export function valuesOf({ read }, trials) {
  return trials.flatMap((trial) => read(trial) ?? []);
}

/** @param {string} name @param {number[]} values At least one. @param {boolean | null} wantsLog Null chooses by the values. */
export function axisOver(name, values, wantsLog = null) {
  const sorted = Float64Array.from(values).sort();
  const [low, median, high] = [0, sorted.length >> 1, sorted.length - 1].map((at) => sorted[at]);
  // One value near zero makes a wide range too, but is no reason for a log scale.
  const isCrowded = suitsLog([low, high]) && median < CROWDED * high;
  return new Axis(name, low, high, { isLog: low > 0 && (wantsLog ?? isCrowded) });
}

/** With no more digits than a drag can mean. @param {Axis} axis @param {number} at */
export function roundedAt(axis, at) {
  const value = axis.valueAt(at);
  const step = Math.abs(axis.valueAt(at + 0.002) - value);
  const digits = Math.ceil(Math.log10(Math.abs(value) / step)) + 1;
  return step ? Number(value.toPrecision(Math.min(Math.max(digits, 1), 17))) : value;
}

/** @param {Front} front @param {Objective} objective @param {Axis} axis @param {number[]} places Where a drag began and ended. */
export function narrowTo(front, objective, axis, places) {
  const [from, to] = [Math.min(...places), Math.max(...places)];
  // Rounding must not cut off a trial at the very end.
  front.narrow(objective, {
    low: from <= 0 ? null : roundedAt(axis, from),
    high: to >= 1 ? null : roundedAt(axis, to),
  });
  front.remember();
}

/** Where limits lie on an axis. One that is not set lies infinitely far out. @param {Axis} axis @param {Bounds} limits @returns {Span} */
export function placeLimits(axis, { low, high }) {
  /** @param {number} value */
  const place = (value) => (axis.isLog && value <= 0 ? -Infinity : axis.place(value));
  return [low === null ? -Infinity : place(low), high === null ? Infinity : place(high)];
}

/** @param {number} at @param {Span} part */
export function clamp(at, [from, to] = [0, 1]) {
  return Math.min(Math.max(at, from), to);
}
