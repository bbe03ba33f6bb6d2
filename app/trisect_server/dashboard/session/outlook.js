/** Can I stop? */

import { h } from "../dom.js";
import { count, counted, duration, number, percent } from "../format.js";
import { budgetBar } from "../widgets.js";
import { FAILURES_THAT_ALARM, isBusy, rate } from "./health.js";

/** @import { View } from "../pages/session.js" */
/** @import { Verdict } from "./verdicts.js" */

/** @type {Record<string, string>} */
const ENDINGS = {
  max_evaluations: "the budget is spent",
  target: "the target is met",
  gap: "the gap is closed",
  max_seconds: "the time is up",
  exhausted: "no point is left to try",
};
// A gain smaller than this share of the best value is polish, not progress.
const NOTABLE_GAIN = 1e-4;

/** More parameters take more values. @param {View} view */
function hasEnoughValues({ session, progress: { counts } }) {
  const dimensions = session.embedding?.dimensions ?? session.parameters.length;
  return counts.completed + counts.truncated >= 10 * Math.min(Math.max(dimensions, 2), 50);
}

/** @param {View} view @returns {Verdict} */
export function outlook(view) {
  const { progress } = view;
  const { state, reason, evaluations, best, best_halfway: halfway } = progress;
  const gain = best && halfway ? Math.abs(best.value - halfway.value) : null;
  const isImproving =
    best !== null && (gain === null || gain > NOTABLE_GAIN * Math.abs(best.value));
  const canJudge = best !== null && hasEnoughValues(view);
  const details = [
    budgetBar(progress),
    limits(progress),
    // Imported results are no evaluations.
    canJudge && evaluations > 0 && trend(evaluations - best.evaluation, gain, isImproving),
  ];
  if (state === "finished") {
    const ending = ENDINGS[reason ?? ""] ?? reason;
    const doubt = reasonToGoOn(progress, canJudge, isImproving);
    if (!doubt) return { tone: "good", answer: `Done: ${ending}`, details };
    return {
      tone: "warn",
      answer: `Stopped: ${ending}`,
      details: [h("p", { class: "warning" }, doubt), ...details],
    };
  }
  if (progress.consecutive_failures >= FAILURES_THAT_ALARM) {
    return { tone: "plain", answer: "Mend the failures first", details };
  }
  if (progress.closest_trial !== null)
    return { tone: "warn", answer: "Not yet: nothing is feasible", details };
  if (mostlyFailed(progress)) return { tone: "warn", answer: "Most trials fail", details };
  if (!canJudge) return { tone: "plain", answer: "Too early to tell", details };
  return {
    tone: "plain",
    answer: isImproving ? "Still improving" : "It has levelled off",
    details,
  };
}

/** @param {Progress} progress */
function mostlyFailed({ counts: { completed, truncated, failed } }) {
  return failed >= FAILURES_THAT_ALARM && failed > completed + truncated;
}

/** Why a finished search may not have the answer. @param {Progress} progress @param {boolean} canJudge @param {boolean} isImproving */
function reasonToGoOn(progress, canJudge, isImproving) {
  const { reason, best, closest_trial, counts, evaluations } = progress;
  if (!best) return closest_trial === null ? "No trial completed." : "No trial was feasible.";
  if (reason === "target" || reason === "gap") return null;
  if (mostlyFailed(progress)) {
    const share = counts.failed / (counts.completed + counts.truncated + counts.failed);
    return `${percent(share)} of the trials failed, so a better point may have been missed.`;
  }
  if (reason === "exhausted") return null;
  if (!canJudge) return "There are too few values to tell whether more would help.";
  if (isImproving || best.evaluation === evaluations)
    return "It was still improving, so more evaluations may help.";
  return null;
}

/** @param {number} since Evaluations since the best. @param {number | null} gain @param {boolean} isNotable */
function trend(since, gain, isNotable) {
  if (gain === 0) return `No gain in the last ${counted(since, "evaluation")}`;
  const latest = since
    ? `Last gain ${counted(since, "evaluation")} ago`
    : `The last result was a ${isNotable ? "" : "slight "}gain`;
  return gain === null ? latest : `${latest} · ${number(gain, 2)} since halfway`;
}

/** @param {Progress} progress */
function limits(progress) {
  const { evaluations, stop, seconds_left, state } = progress;
  const budget = stop.max_evaluations;
  const perSecond = isBusy(progress) ? rate(progress) : null;
  const untilSpent = budget !== null && perSecond ? (budget - evaluations) / perSecond : null;
  const left = Math.min(
    untilSpent ?? Number.POSITIVE_INFINITY,
    seconds_left ?? Number.POSITIVE_INFINITY,
  );
  return [
    budget === null
      ? `${counted(evaluations, "evaluation")}, no budget`
      : `${count(evaluations)} of ${counted(budget, "evaluation")}`,
    state !== "finished" && Number.isFinite(left) && `about ${duration(Math.max(left, 1))} left`,
    stop.target !== null && `target ${number(stop.target)}`,
    stop.gap !== null && `stops at gap ${number(stop.gap)}`,
  ]
    .filter(Boolean)
    .join(" · ");
}
