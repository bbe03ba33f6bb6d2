/** All the results at one trial's point, under noise. */

import { get } from "../api.js";
import { h } from "../dom.js";
import { plusMinus } from "../format.js";
import { table, trialBadge, trialLink } from "../widgets.js";
import { isObjective, objectives } from "./quantities.js";

/** @import { View } from "../pages/session.js" */

const MOST_RESULTS = 10_000;

/** For each repeat, the first trial at its point. @param {Sample} sample */
export function repeatsIn({ trials }) {
  return new Map(trials.flatMap(({ id, same_point }) => (same_point ? [[id, same_point]] : [])));
}

/** The trial is among them, if it has a result. @param {View} view @param {number} id @returns {Promise<Sample>} */
export async function loadReplicates({ path, session }, id) {
  /** @type {Sample} */
  const sample = await get(`${path}/sample`, {
    parameter: session.parameters
      .map(({ name }) => name)
      .filter((name) => isObjective(session, name)),
    output: objectives(session).flatMap(({ source }) => source.output ?? []),
    limit: MOST_RESULTS,
  });
  const first = repeatsIn(sample).get(id) ?? id;
  const trials = sample.trials.filter((trial) => (trial.same_point ?? trial.id) === first);
  return { ...sample, trials };
}

/** @param {Session} session @param {SampledTrial[]} trials */
export function replicateTable(session, trials) {
  const aims = objectives(session);
  /** @type {[string, string][]} */
  const headings = aims.map(({ name }) => [name === "value" ? "Value" : name, "number text"]);
  const rows = trials.map((trial) => [
    trialLink(session, trial.id),
    trialBadge(trial),
    ...aims.map(({ read, error }) => plusMinus(read(trial), error(trial))),
    `${trial.seed ?? "–"}`,
  ]);
  const columns = table([["Trial"], ["State"], ...headings, ["Seed", "number"]], rows);
  return h("div", { class: "scroll" }, columns);
}
