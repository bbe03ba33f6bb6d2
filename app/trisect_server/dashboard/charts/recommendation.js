/** What the history shows under noise: the recommended mean, which may rise, fall or break off. */

import { BAR, errorBar } from "../session/estimates.js";

/** @import { Theme } from "./colours.js" */
/** @import { ValueScale } from "./values.js" */
/** @typedef {{evaluation: number, finished_at: string}} Moment */

/**
 * A line of steps, in a band of its errors.
 * @param {Improvement[]} entries
 * @param {ValueScale} scale
 * @param {{when: (moment: Moment) => number | string, end: Moment, colours: Theme}} options
 */
export function recommendationTraces(entries, { confine }, { when, end, colours }) {
  if (!entries.length) return [];
  const times = entries.map(({ evaluation, at }) => when({ evaluation, finished_at: at }));
  // Each holds until the next, and the last until the end.
  const steps = entries.map((entry, index) => ({
    ...entry,
    from: times[index],
    until: times[index + 1] ?? when(end),
  }));
  const boxes = steps
    .filter(({ withdrawn, standard_error }) => !withdrawn && standard_error)
    .map(({ from, until, value, standard_error }) => {
      const reach = BAR * Number(standard_error);
      const [low, high] = [confine(value - reach), confine(value + reach)];
      return { x: [from, until, until, from, null], y: [low, low, high, high, null] };
    });
  return [
    {
      name: "error band",
      mode: "none",
      x: boxes.flatMap(({ x }) => x),
      y: boxes.flatMap(({ y }) => y),
      fill: "toself",
      fillcolor: `${colours.best}29`,
    },
    {
      name: "recommendation",
      mode: "lines",
      x: steps.flatMap(({ from, until }) => [from, until]),
      y: steps.flatMap(({ value, withdrawn }) => Array(2).fill(withdrawn ? null : confine(value))),
      line: { color: colours.best, width: 2.25 },
    },
  ];
}

/** For a trace of estimates. @param {SampledTrial[]} trials @param {ValueScale} scale @param {string} color */
export function errorBars(trials, { quantity, confine }, color) {
  if (!trials.some(({ estimate }) => estimate)) return {};
  /** @param {number} side */
  const reaches = (side) =>
    trials.map((trial) => {
      const ends = errorBar(quantity, trial);
      return ends && Math.abs(confine(ends[side]) - confine(Number(quantity.read(trial))));
    });
  const [thickness, width] = trials.length > 1 ? [0.8, 2] : [1.5, 4];
  return {
    error_y: {
      arrayminus: reaches(0),
      array: reaches(1),
      symmetric: false,
      color,
      thickness,
      width,
    },
  };
}
