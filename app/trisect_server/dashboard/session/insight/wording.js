/** What is said beside a model's predictions. */

import { h } from "../../dom.js";
import { plusMinus, setting, shorten } from "../../format.js";
import { legend, trialLink } from "../../widgets.js";

/** @import { Child } from "../../dom.js" */
/** @import { Explained } from "./panels.js" */

const MOST_REASONS = 3;

/** The server sets names in backticks. @param {string} reason @returns {Child[]} */
export function reasonIn(reason) {
  return reason.split("`").map((part, index) => (index % 2 ? h("code", {}, part) : part));
}

/** Whether two points side by side have one. Under an equality only lone points do. @param {Section[]} sections */
export function hasPredictions(sections) {
  return sections.some(({ axes, predictions }) => {
    const rows = axes[axes.length - 1].values.length;
    /** @param {number} at */
    const has = (at) => typeof predictions[at]?.mean === "number";
    return predictions.some(
      (_, at) => has(at) && (has(at + rows) || ((at + 1) % rows > 0 && has(at + 1))),
    );
  });
}

/** Why points have no prediction, the commonest reason first. @param {Section[]} sections @param {boolean} withRuledOut */
export function reasonsForBlanks(sections, withRuledOut) {
  /** @type {Map<string, number>} */
  const tally = new Map();
  for (const { predictions, ruled_out } of sections)
    predictions.forEach(({ reason }, index) => {
      if (reason && (withRuledOut || !ruled_out[index]))
        tally.set(reason, (tally.get(reason) ?? 0) + 1);
    });
  const ranked = [...tally].sort((one, other) => other[1] - one[1]).slice(0, MOST_REASONS);
  return ranked.flatMap(([reason]) => [" ", ...reasonIn(reason)]);
}

/** The legend's entry for the trial that is held. @param {Explained} explained @returns {[mark: string, text: string][]} */
export function heldKey({ landscape: { trial }, isClosest }) {
  return trial === null ? [] : [[isClosest ? "closest" : "best", `trial ${trial}`]];
}

/** @param {Session} session @param {Landscape} landscape @returns {Child[]} */
export function heldNote(session, { trial }) {
  if (trial === null) return ["The other parameters are held at the middle of their ranges."];
  return ["The other parameters are held as in ", trialLink(session, trial, `trial ${trial}`), "."];
}

/** The legend's entries for what is shaded, and the notes on what is left blank. @param {Section[]} sections @param {[mark: string, text: string][]} own */
export function shadingCaption(sections, own) {
  /** @param {(section: Section, at: number) => boolean} holds */
  const somewhere = (holds) =>
    sections.some((each) =>
      each.predictions.some(({ mean }, at) => mean !== null && holds(each, at)),
    );
  /** @param {Section} section @param {number} at */
  const isBroken = ({ slacks }, at) => slacks.some(({ values }) => Number(values[at]) < 0);
  const breaksLimit = somewhere(isBroken);
  const isUnchecked = somewhere((each, at) => each.unchecked[at] && !isBroken(each, at));
  const keys = legend([
    ...own,
    ["hatched", "predicted to be infeasible", breaksLimit],
    ["dotted", "a limit cannot be checked", isUnchecked],
    ["ruled-out", "ruled out", sections.some(({ ruled_out }) => ruled_out.includes(true))],
  ]);
  const blanks = reasonsForBlanks(sections, false);
  return [
    h("div", { class: "legend" }, ...keys),
    h(
      "p",
      { class: "note" },
      ...(blanks.length ? ["Blank parts have no prediction.", ...blanks] : []),
    ),
  ];
}

/** One point of a section in words, a line each. @param {Section} section @param {string} output @param {number[]} indices On each axis. */
export function describePoint(
  { axes, predictions, slacks, unchecked, ruled_out },
  output,
  indices,
) {
  const at = indices.reduce((sum, index, side) => sum * axes[side].values.length + index, 0);
  const { mean, standard_error, reason = "" } = predictions[at];
  const broken = slacks.filter(({ values }) => !ruled_out[at] && Number(values[at]) < 0);
  return [
    mean === null ? reason : `${output}: ${plusMinus(mean, standard_error)}`,
    ...axes.map(({ name, values }, side) => `${name}: ${setting(values[indices[side]])}`),
    ...broken.slice(0, MOST_REASONS).map(({ constraint }) => `breaks ${shorten(constraint, 80)}`),
    ...(unchecked[at] && mean !== null ? ["A limit cannot be checked here."] : []),
  ];
}
