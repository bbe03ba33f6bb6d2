/** What is said under a plot of results: its legend, and what it leaves out. */

import { leads } from "../charts/marks.js";
import { h } from "../dom.js";
import { counted, sampleNote } from "../format.js";
import { legend } from "../widgets.js";
import { BARS, nothingFeasible } from "./estimates.js";
import { hasFront, ORIGINS } from "./quantities.js";

/** @import { Quantity } from "./quantities.js" */

export const NOTHING_YET = "No trial has a value yet.";
export const LOCAL_SEARCH = `${ORIGINS.local}, which refines a good point`;

/** What a blue dot is. @param {Session} session */
export function plainKey(session) {
  if (session.noise) return "a single result";
  return hasFront(session) ? "dominated" : session.constraints.length ? "feasible" : "trial";
}

/** @param {Session} session */
export function bestKey({ noise }) {
  return noise ? "recommended" : "best";
}

/** For a mark that has an error bar under noise. @param {Session} session @param {string} text */
export function estimateKey({ noise }, text) {
  return noise ? `${text}: mean ${BARS}` : text;
}

/** @param {Session} session @param {SampledTrial[]} trials */
export function trialKeys(session, trials) {
  const feasible = trials.filter((trial) => trial.feasible);
  return legend([
    ["on-front", estimateKey(session, "on the front"), feasible.some(({ onFront }) => onFront)],
    ["trial", plainKey(session), feasible.some(({ onFront }) => !onFront)],
    ["local", LOCAL_SEARCH, feasible.some(({ origin }) => origin === "local")],
    ["infeasible", "infeasible", trials.some((trial) => trial.feasible === false)],
    ["user", ORIGINS.user, trials.some(({ origin }) => origin === "user")],
    ["truncated", "truncated", trials.some(({ state }) => state === "truncated")],
    ["crossed", "failed", trials.some(({ state }) => state === "failed")],
  ]);
}

/** Empty once a trial is feasible. @param {Session} session @param {SampledResult[]} results */
export function infeasibleNote(session, results) {
  const leader = results.findLast(leads);
  return leader?.closest
    ? `${nothingFeasible(session)} yet. Trial ${leader.id} is the closest.`
    : "";
}

/** @param {SampledTrial[]} trials @param {Quantity} quantity */
function missingNote(trials, { name, read }) {
  const missing = trials.filter(
    (trial) => trial.state !== "failed" && !trial.estimate && read(trial) === null,
  );
  return missing.length ? `Left out: ${counted(missing.length, "trial")} without ${name}.` : "";
}

/** @param {Session} session @param {HTMLElement[]} keys @param {Sample} sample @param {Quantity} quantity */
export function caption(session, keys, sample, quantity, advice = "") {
  const notes = [sampleNote(sample), missingNote(sample.trials, quantity), advice];
  return [
    h("div", { class: "legend" }, ...keys),
    h("p", { class: "note warning" }, infeasibleNote(session, sample.trials) || null),
    h("p", { class: "note" }, notes.filter(Boolean).join(" ") || null),
  ];
}
