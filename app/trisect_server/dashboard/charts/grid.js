/** A section's predictions, between the points of its grid too. */

import { axisOf } from "./axes.js";

/** @import { Axis } from "./axes.js" */
/** @typedef {[index: number, weight: number][]} Weights */
/** @typedef {"feasible" | "infeasible" | "unchecked" | "ruled out" | "unknown"} Standing */

export class Grid {
  /** For each axis, the stretch that each of its values takes up. @type {Span[][]} */
  #spans;

  /** @param {Section} section @param {Parameter[]} parameters */
  constructor(section, parameters) {
    this.section = section;
    const own = section.axes.map(
      ({ name }) => /** @type {Parameter} */ (parameters.find((each) => each.name === name)),
    );
    // A slice has no lane for an absent parameter.
    this.axes = own.map((each, side) =>
      axisOf(section.axes[side].values[0] === null ? each : { ...each, when: {} }),
    );
    this.#spans = own.map((each, side) =>
      spansOf(each, this.axes[side], section.axes[side].values),
    );
  }

  /** The values on either side of a place, or the one that takes it up. @param {number} side @param {number} place @returns {Weights} */
  weights(side, place) {
    const spans = this.#spans[side];
    const next = spans.findIndex(([, end]) => place <= end);
    if (next < 0) return [[spans.length - 1, 1]];
    if (next === 0 || place >= spans[next][0]) return [[next, 1]];
    if (this.section.axes[side].values[next - 1] === null) return [];
    const share = (place - spans[next - 1][1]) / (spans[next][0] - spans[next - 1][1]);
    return [
      [next - 1, 1 - share],
      [next, share],
    ];
  }

  /** The index of the value that is nearest to a place, if one is near. @param {number} side @param {number} place */
  nearest(side, place) {
    return this.weights(side, place).find(([, weight]) => weight >= 0.5)?.[0] ?? null;
  }

  /** How the point between these points of the grid stands. @param {Weights} weights @returns {Standing} */
  standing(weights) {
    const { predictions, ruled_out, unchecked, slacks } = this.section;
    if (!weights.length) return "unknown";
    const allowed = weights.filter(([at]) => !ruled_out[at]);
    // A slack changes smoothly, so its edge is finer than the grid.
    const broken = slacks.filter(({ values }) => Number(mix(weights, (at) => values[at])) < 0);
    if (!allowed.length || broken.some((each) => each.on_parameters)) return "ruled out";
    /** @param {(at: number) => boolean} holds */
    const mostly = (holds) => Number(mix(allowed, (at) => Number(holds(at)))) >= 0.5;
    if (mostly((at) => predictions[at].mean === null)) return "unknown";
    if (broken.length) return "infeasible";
    return mostly((at) => unchecked[at]) ? "unchecked" : "feasible";
  }
}

/** The weighted mean over the points that have a number. @param {Weights} weights @param {(at: number) => number | null} read */
export function mix(weights, read) {
  let [sum, total] = [0, 0];
  for (const [at, weight] of weights) {
    const value = read(at);
    if (value === null) continue;
    sum += weight * value;
    total += weight;
  }
  return total ? sum / total : null;
}

/** If the grid skips some of a parameter's steps, those that it has are only points. @param {Parameter} parameter @param {Axis} axis @param {(Value | null)[]} values @returns {Span[]} */
function spansOf(parameter, axis, values) {
  const entries = values
    .filter((value) => value !== null)
    .map((value) =>
      parameter.type === "choice" ? parameter.values.indexOf(value) : Number(value),
    );
  const steps = entries.map((entry) => axis.placeSpan([entry, entry]));
  const skips = steps.some(([start], index) => index > 0 && start - steps[index - 1][1] > 1e-9);
  /** @type {Span[]} */
  const spans = skips ? entries.map((entry) => [axis.place(entry), axis.place(entry)]) : steps;
  if (skips) spans[0][0] = axis.from;
  return values[0] === null ? [axis.placeSpan(null), ...spans] : spans;
}
