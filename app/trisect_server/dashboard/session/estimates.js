/**
 * Under noise a trial's numbers are one draw, and the lowest draw is mostly luck. So the best, the
 * closest and the members of the front are given their estimates' numbers as they are loaded, and
 * every view reads those.
 */

import { confidence, counted } from "../format.js";

/** @import { View } from "../pages/session.js" */
/** @import { Quantity } from "./quantities.js" */

/** An error bar reaches so many standard errors to each side. */
export const BAR = 2;
export const BARS = `± ${BAR} standard errors`;

/** The trial, with the means at its point. @param {Trial} trial @returns {Trial} */
export function averaged(trial, estimate = trial.estimate ?? null) {
  if (!estimate) return trial;
  const { mean, outputs, violated } = estimate;
  const means = Object.entries(outputs).map(([name, each]) => [name, each.mean]);
  const feasible = violated.length === 0;
  return {
    ...trial,
    estimate,
    value: mean,
    outputs: Object.fromEntries(means),
    violated,
    feasible,
  };
}

/** @param {Session} session @returns {Session} */
export function withAveragedLeader(session) {
  const { best, closest, estimate } = session;
  return {
    ...session,
    best: best && averaged(best, estimate),
    closest: closest && averaged(closest, estimate),
  };
}

/** @param {Session} session */
export function leaderOf({ best, closest }) {
  return best ?? closest;
}

/** The leader or the member of the front that has the same point, if any has. @param {View} view @param {Trial} trial */
export function estimatedAt({ session, front }, { params }) {
  if (!session.noise) return undefined;
  return [leaderOf(session), ...(front?.trials ?? [])]
    .filter((each) => each !== null)
    .find((each) => session.parameters.every(({ name }) => each.params[name] === params[name]));
}

/**
 * The single results, none of which leads, and after them the estimates.
 * @param {View} view
 * @param {SampledTrial[]} trials
 * @param {Quantity} quantity
 * @returns {SampledTrial[]}
 */
export function withEstimates({ session, front }, trials, { source }) {
  if (!session.noise) return trials;
  /** @param {Trial} trial @param {Partial<SampledTrial>} standing @returns {SampledTrial} */
  const plotted = (trial, standing) => ({
    ...trial,
    origin: "",
    evaluation: trial.evaluation ?? 0,
    finished_at: trial.finished_at ?? "",
    slack: trial.estimate?.slacks[source.constraint ?? -1]?.slack ?? undefined,
    improved: false,
    ...standing,
  });
  const { best, closest } = session;
  return [
    ...trials.map((trial) => ({ ...trial, improved: false, closest: false, onFront: undefined })),
    ...(front?.trials ?? []).map((member) => plotted(member, { onFront: true })),
    ...(best ? [plotted(best, { improved: true })] : []),
    ...(closest ? [plotted(closest, { closest: true })] : []),
  ];
}

/** The ends of its error bar, if it has one. @param {Quantity} quantity @param {Readable} trial @returns {Span | null} */
export function errorBar({ read, error }, trial) {
  const [mean, own] = [read(trial), error(trial)];
  return trial.estimate && own && mean !== null ? [mean - BAR * own, mean + BAR * own] : null;
}

/** @param {{count: number}} estimate */
export function evidence({ count }) {
  return count === 1 ? "a single result" : `the mean of ${counted(count, "result")}`;
}

/** Why an estimate cannot be trusted yet, if so. @param {Estimate} estimate */
export function caveat({ count, standard_error }) {
  if (count === 1) return "It rests on a single result, so it may be luck.";
  return standard_error === null ? "The noise is not known yet, so it may be luck." : null;
}

/** @param {Estimate} estimate */
export function describeConfidence(estimate) {
  if (estimate.confidence === null) return null;
  return `Confidence that it is feasible on average: ${confidence(estimate.confidence)}`;
}

/** Under noise a feasible result is not enough. @param {{noise: unknown}} session */
export function nothingFeasible({ noise }) {
  return noise ? "Nothing is surely feasible" : "Nothing is feasible";
}
