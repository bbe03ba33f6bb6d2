/** Is it working, how good is it, and can I stop? */

import { get } from "../api.js";
import { h, update } from "../dom.js";
import { ago, count, counted, duration, number, percent, secondsBetween } from "../format.js";
import { Feed } from "../live.js";
import { budgetBar } from "../widgets.js";
import { leaderOf } from "./best.js";
import { marginsOf, summarize } from "./constraints.js";
import { trialLink } from "./trial.js";

/** @import { Child } from "../dom.js" */
/** @import { View } from "../pages/session.js" */
/** @typedef {{tone: "good" | "warn" | "bad" | "plain", answer: string, details: Child[]}} Verdict */

/** @type {Record<string, string>} */
const ENDINGS = {
  max_evaluations: "the budget is spent",
  target: "the target is met",
  gap: "the gap is closed",
  max_seconds: "the time is up",
  exhausted: "no point is left to try",
};
const FAILURES_THAT_ALARM = 3;

// A gain smaller than this share of the best value is polish, not progress.
const NOTABLE_GAIN = 1e-4;
// Between a tell and the next ask a worker holds no trial.
const BETWEEN_TRIALS_SECONDS = 3;
// Workers that hold their leases can still hang. Silence is odd once it lasts this many trials.
const SILENCE = { trials: 5, seconds: 30 };
const BOUND_PAUSE_SECONDS = 30;

/** @param {View} view */
export function verdictPanel(view) {
  const element = h("div", { class: "verdicts" });
  /** @type {string | null} */
  let whyNoGap = null;
  const draw = () =>
    update(
      element,
      verdictCard("Is it working?", health(view.progress)),
      verdictCard("How good is it?", quality(view, whyNoGap)),
      verdictCard("Can I stop?", outlook(view)),
    );
  const bound = new Feed(
    () => get(`${view.path}/bound`),
    (reply) => {
      whyNoGap = reply.reason;
      draw();
    },
  );
  return {
    element,
    draw,
    /** @param {number} pause */
    show(pause) {
      const { gap, best, updated_at } = view.progress;
      // `bound` waits its turn among the workers' requests, so it is asked only to explain.
      if (view.session.smoothness && gap === null && best) {
        bound.offer(updated_at, Math.max(pause, BOUND_PAUSE_SECONDS));
      } else whyNoGap = null;
      draw();
    },
  };
}

/** @param {string} question @param {Verdict} verdict */
function verdictCard(question, { tone, answer, details }) {
  return h(
    "section",
    { class: `card verdict ${tone}`, "aria-label": question },
    h("h2", {}, question),
    h("p", { class: "answer" }, answer),
    ...details.map((detail) => (typeof detail === "string" ? h("p", {}, detail) : detail)),
  );
}

/** Evaluations a second, of late. @param {Progress} progress */
function rate({ recent, counts }) {
  if (!recent) return null;
  // Long trials often end in bursts, so the time between their results would mislead.
  if (counts.running && recent.mean_seconds >= 1) return counts.running / recent.mean_seconds;
  const seconds = secondsBetween(recent.first_at, recent.last_at);
  return seconds > 0 ? (recent.count - 1) / seconds : null;
}

/** @param {number} perSecond */
function pace(perSecond) {
  if (perSecond >= 1) return `${number(perSecond, 2)} a second`;
  if (perSecond >= 1 / 60) return `${number(60 * perSecond, 2)} a minute`;
  return perSecond >= 1 / 3600
    ? `${number(3600 * perSecond, 2)} an hour`
    : `${number(86400 * perSecond, 2)} a day`;
}

/** @param {Progress} progress */
function isBusy({ state, active_workers, recent, newest_lease_at, now }) {
  if (state !== "running") return false;
  if (!recent) return active_workers > 0;
  const silence = secondsBetween(recent.last_at, now);
  if (!active_workers || !newest_lease_at) return silence < BETWEEN_TRIALS_SECONDS;
  const patience = Math.max(SILENCE.trials * recent.mean_seconds, SILENCE.seconds);
  return Math.min(silence, secondsBetween(newest_lease_at, now)) <= patience;
}

/** @param {Progress} progress @returns {Verdict} */
function health(progress) {
  const { state, reason, recent, active_workers, consecutive_failures, overdue_leases } = progress;
  const perSecond = isBusy(progress) ? rate(progress) : null;
  const details = [
    recent &&
      `Last result ${ago(recent.last_at, progress.now)}${perSecond ? ` · ${pace(perSecond)}` : ""}`,
    tally(progress),
    overdue_leases > 0 &&
      h(
        "p",
        { class: "error" },
        `${counted(overdue_leases, "lease")} ran out: a worker may have died.`,
      ),
  ];
  if (state === "finished") return { tone: "plain", answer: "Finished", details };
  if (state === "paused") {
    const why = h("p", { class: "reason", tabindex: 0 }, reason);
    return {
      tone: consecutive_failures >= FAILURES_THAT_ALARM ? "bad" : "warn",
      answer: "Paused",
      details: [why, ...details],
    };
  }
  if (consecutive_failures >= FAILURES_THAT_ALARM) {
    return {
      tone: "bad",
      answer: `The last ${count(consecutive_failures)} trials failed`,
      details,
    };
  }
  if (isBusy(progress)) {
    const workers = active_workers
      ? `${counted(active_workers, "worker")} busy`
      : "results are coming in";
    const isShaky = overdue_leases > 0 || (recent !== null && 2 * recent.failed > recent.count);
    return { tone: isShaky ? "warn" : "good", answer: `Yes, ${workers}`, details };
  }
  if (active_workers) {
    return { tone: "warn", answer: `${counted(active_workers, "worker")} busy, but slow`, details };
  }
  if (recent || overdue_leases) return { tone: "warn", answer: "No worker is busy", details };
  return { tone: "plain", answer: "Waiting for a worker", details };
}

/** @param {Progress} progress */
function tally({ counts, infeasible }) {
  const states = /** @type {const} */ (["completed", "truncated", "failed", "running"]);
  const parts = states
    .filter((state) => counts[state])
    .map((state) => `${count(counts[state])} ${state}`);
  if (infeasible) parts[0] += ` (${count(infeasible)} infeasible)`;
  return parts.join(" · ") || "No trial has been handed out.";
}

/** @param {View} view @param {string | null} whyNoGap @returns {Verdict} */
function quality(view, whyNoGap) {
  const { best, closest_trial, gap, now, direction, objective } = view.progress;
  if (closest_trial !== null) return nothingFeasible(view, closest_trial);
  if (!best) return { tone: "plain", answer: "No value yet", details: ["No trial has completed."] };
  const extreme = direction === "minimize" ? "lowest" : "highest";
  const isConstrained = view.session.constraints.length > 0;
  const found = h(
    "p",
    {},
    `The ${[extreme, isConstrained && "feasible", (isConstrained || objective !== "value") && objective].filter(Boolean).join(" ")} so far: `,
    trialLink(view, best.trial, `trial ${best.trial}`),
    `, ${ago(best.at, now)}`,
  );
  const proof =
    gap === null
      ? whyNoGap && `No certified gap. ${whyNoGap}`
      : h("p", {}, h("b", {}, `Certified gap ${number(gap, 3)}`), ", given your smoothness");
  return {
    tone: "plain",
    answer: number(best.value, 9),
    details: [found, standing(view, best.trial), proof],
  };
}

/** @param {View} view @param {number} id @returns {Verdict} */
function nothingFeasible(view, id) {
  const isOver = view.progress.state === "finished";
  return {
    tone: isOver ? "bad" : "warn",
    answer: isOver ? "Nothing was feasible" : "Nothing is feasible yet",
    details: [
      h("p", {}, "The closest is ", trialLink(view, id, `trial ${id}`)),
      standing(view, id),
    ],
  };
}

/** How the best or the closest stands to the constraints, once it has been loaded. @param {View} view @param {number} id */
function standing({ session, slacks }, id) {
  const leader = leaderOf(session);
  if (leader?.id !== id || !session.constraints.length) return null;
  return `It ${summarize(marginsOf(session, leader, slacks))}`;
}

/** More parameters take more values. @param {View} view */
function hasEnoughValues({ session, progress: { counts } }) {
  const dimensions = session.embedding?.dimensions ?? session.parameters.length;
  return counts.completed + counts.truncated >= 10 * Math.min(Math.max(dimensions, 2), 50);
}

/** @param {View} view @returns {Verdict} */
function outlook(view) {
  const { progress } = view;
  const { state, reason, evaluations, best, best_halfway: halfway } = progress;
  const gain = best && halfway ? Math.abs(best.value - halfway.value) : null;
  const isImproving =
    best !== null && (gain === null || gain > NOTABLE_GAIN * Math.abs(best.value));
  const canJudge = best !== null && hasEnoughValues(view);
  const details = [
    budgetBar(progress),
    limits(progress),
    canJudge && trend(evaluations - best.evaluation, gain),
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

/** @param {number} since Evaluations since the best. @param {number | null} gain */
function trend(since, gain) {
  if (gain === 0) return `No gain in the last ${counted(since, "evaluation")}`;
  const latest = since
    ? `Last gain ${counted(since, "evaluation")} ago`
    : "The last result was a gain";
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
