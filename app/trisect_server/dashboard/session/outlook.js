/** Can I stop? */

import { h } from "../dom.js";
import { count, counted, duration, number, percent } from "../format.js";
import { budgetBar } from "../widgets.js";
import { BAR, caveat, nothingFeasible } from "./estimates.js";
import { FAILURES_THAT_ALARM, isBusy, rate } from "./health.js";
import { trendOf } from "./trend.js";

/** @import { View } from "../pages/session.js" */
/** @import { Trend } from "./trend.js" */
/** @import { Verdict } from "./verdicts.js" */

/** @type {Record<string, string>} */
const ENDINGS = {
  max_evaluations: "the budget is spent",
  target: "the target is met",
  gap: "the gap is closed",
  max_seconds: "the time is up",
  patience: "it has stopped gaining",
  exhausted: "no point is left to try",
};

/** @param {View} view @returns {Verdict} */
export function outlook(view) {
  const { progress } = view;
  const { state, reason } = progress;
  const trend = trendOf(view);
  const isOutside = view.front?.volumes?.at(-1)?.hypervolume === 0;
  const details = [budgetBar(progress), limits(progress), patience(progress), trend?.text];
  if (state === "finished") {
    const ending = ENDINGS[reason ?? ""] ?? reason;
    const doubt = isOutside ? "No trial was within the reference." : reasonToGoOn(view, trend);
    // Noise can hide a gain, so that none shows is no proof that none is left.
    const tone = progress.noise && reason !== "target" ? "plain" : "good";
    if (!doubt) return { tone, answer: `Done: ${ending}`, details };
    return {
      tone: "warn",
      answer: `Stopped: ${ending}`,
      details: [h("p", { class: "warning" }, doubt), ...details],
    };
  }
  if (progress.consecutive_failures >= FAILURES_THAT_ALARM) {
    return { tone: "plain", answer: "Mend the failures first", details };
  }
  if (progress.retrying) {
    const answer = `Not yet: ${counted(progress.retrying, "trial")} to retry`;
    return { tone: "plain", answer, details };
  }
  if (progress.closest_trial !== null)
    return { tone: "warn", answer: `Not yet: ${nothingFeasible(progress).toLowerCase()}`, details };
  if (mostlyFailed(progress)) return { tone: "warn", answer: "Most trials fail", details };
  if (isOutside)
    return { tone: "warn", answer: "Not yet: nothing is within the reference", details };
  if (progress.notice) return { tone: "warn", answer: "Cannot tell: it looks noisy", details };
  if (!trend) return { tone: "plain", answer: "Too early to tell", details };
  if (unconfirmed(view)) return { tone: "plain", answer: "Not yet: it needs repeats", details };
  const level = progress.noise ? "No gain beyond the noise" : "It has levelled off";
  return {
    tone: "plain",
    answer: trend.isImproving ? "Still improving" : level,
    details,
  };
}

/** @param {Progress} progress */
function mostlyFailed({ counts: { completed, truncated, failed } }) {
  return failed >= FAILURES_THAT_ALARM && failed > completed + truncated;
}

/** Why the answer may be luck, under noise. @param {View} view */
function unconfirmed({ progress: { estimate }, front }) {
  if (!front) return estimate && caveat(estimate);
  return 2 * front.unconfirmed > front.trials.length
    ? "Most of the front rests on single results, so it may be luck."
    : null;
}

/** Why a finished search may not have the answer. @param {View} view @param {Trend | null} trend */
function reasonToGoOn(view, trend) {
  const { reason, best, front_size, closest_trial, counts, noise, notice } = view.progress;
  if (closest_trial !== null)
    return noise ? "No point was feasible with 95% confidence." : "No trial was feasible.";
  if (!best && !front_size) return "No trial completed.";
  if (notice) return "The results look noisy, so the answer may be luck.";
  if (unconfirmed(view)) return unconfirmed(view);
  if (reason === "target" || reason === "gap") return null;
  if (mostlyFailed(view.progress)) {
    const share = counts.failed / (counts.completed + counts.truncated + counts.failed);
    return `${percent(share)} of the trials failed, so a better point may have been missed.`;
  }
  if (reason === "exhausted") return null;
  if (!trend) return "There are too few values to tell whether more would help.";
  if (reason !== "patience" && (trend.isImproving || trend.endedOnGain))
    return "It was still improving, so more evaluations may help.";
  return null;
}

/** The rule, or how it was met. @param {Progress} progress */
function patience({
  stop: { patience, tolerance },
  state,
  reason,
  front_size,
  closest_trial,
  noise,
}) {
  if (!patience) return null;
  const measure = front_size === null ? "" : " in hypervolume";
  const gain =
    closest_trial === null
      ? `${noise ? "assured " : ""}gain${measure}${tolerance ? ` above ${number(tolerance)}` : ""}`
      : "step toward feasibility";
  const stretch = counted(patience, "evaluation");
  return state === "finished" && reason === "patience"
    ? `Out of patience: the last ${stretch} brought no ${gain}`
    : `Patience: it stops after ${stretch} with no ${gain}`;
}

/** @param {Progress} progress */
function limits(progress) {
  const { evaluations, retrying, stop, seconds_left, state, noise } = progress;
  const budget = stop.max_evaluations;
  const perSecond = isBusy(progress) ? rate(progress) : null;
  const untilSpent =
    budget !== null && perSecond ? (budget - evaluations + retrying) / perSecond : null;
  const left = Math.min(
    untilSpent ?? Number.POSITIVE_INFINITY,
    seconds_left ?? Number.POSITIVE_INFINITY,
  );
  return [
    budget === null
      ? `${counted(evaluations, "evaluation")}, no budget`
      : `${count(evaluations)} of ${counted(budget, "evaluation")}`,
    state !== "finished" && Number.isFinite(left) && `about ${duration(Math.max(left, 1))} left`,
    stop.target !== null &&
      `target ${number(stop.target)}${noise ? `, to beat by ${BAR} standard errors` : ""}`,
    stop.gap !== null && `stops at gap ${number(stop.gap)}`,
  ]
    .filter(Boolean)
    .join(" · ");
}
