/** What is said under a plot of results: its legend, and what it leaves out. */

import { leads } from "../charts/marks.js";
import { h } from "../dom.js";
import { counted, sampleNote } from "../format.js";
import { legend } from "../widgets.js";
import { hasFront, ORIGINS } from "./quantities.js";

/** @import { Quantity } from "./quantities.js" */

export const NOTHING_YET = "No trial has a value yet.";
export const LOCAL_SEARCH = `${ORIGINS.local}, which refines a good point`;

/** @param {Session} session @param {SampledTrial[]} trials */
export function trialKeys(session, trials) {
  const plain = session.constraints.length ? "feasible" : "trial";
  const feasible = trials.filter((trial) => trial.feasible);
  return legend([
    ["on-front", "on the front", feasible.some(({ onFront }) => onFront)],
    ["trial", hasFront(session) ? "dominated" : plain, feasible.some(({ onFront }) => !onFront)],
    ["local", LOCAL_SEARCH, feasible.some(({ origin }) => origin === "local")],
    ["infeasible", "infeasible", trials.some((trial) => trial.feasible === false)],
    ["user", ORIGINS.user, trials.some(({ origin }) => origin === "user")],
    ["truncated", "truncated", trials.some(({ state }) => state === "truncated")],
    ["crossed", "failed", trials.some(({ state }) => state === "failed")],
  ]);
}

/** Empty once a trial is feasible. @param {SampledResult[]} results */
export function infeasibleNote(results) {
  const leader = results.findLast(leads);
  return leader?.closest ? `Nothing is feasible yet. Trial ${leader.id} is the closest.` : "";
}

/** @param {SampledTrial[]} trials @param {Quantity} quantity */
function missingNote(trials, { name, read }) {
  const missing = trials.filter((trial) => trial.state !== "failed" && read(trial) === null);
  return missing.length ? `Left out: ${counted(missing.length, "trial")} without ${name}.` : "";
}

/** @param {HTMLElement[]} keys @param {Sample} sample @param {Quantity} quantity */
export function caption(keys, sample, quantity, advice = "") {
  const notes = [sampleNote(sample), missingNote(sample.trials, quantity), advice];
  return [
    h("div", { class: "legend" }, ...keys),
    h("p", { class: "note warning" }, infeasibleNote(sample.trials) || null),
    h("p", { class: "note" }, notes.filter(Boolean).join(" ") || null),
  ];
}
