/** Is it working? */

import { h } from "../dom.js";
import { ago, count, counted, number, secondsBetween } from "../format.js";

/** @import { Verdict } from "./verdicts.js" */

export const FAILURES_THAT_ALARM = 3;

// Between a tell and the next ask a worker holds no trial.
const BETWEEN_TRIALS_SECONDS = 3;
// Workers that hold their leases can still hang. Silence is odd once it lasts this many trials.
const SILENCE = { trials: 5, seconds: 30 };

/** Evaluations a second, of late. @param {Progress} progress */
export function rate({ recent, counts }) {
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
export function isBusy({ state, active_workers, recent, newest_lease_at, now }) {
  if (state !== "running") return false;
  if (!recent) return active_workers > 0;
  const silence = secondsBetween(recent.last_at, now);
  if (!active_workers || !newest_lease_at) return silence < BETWEEN_TRIALS_SECONDS;
  const patience = Math.max(SILENCE.trials * recent.mean_seconds, SILENCE.seconds);
  return Math.min(silence, secondsBetween(newest_lease_at, now)) <= patience;
}

/** @param {Progress} progress @returns {Verdict} */
export function health(progress) {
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
  const states = /** @type {const} */ (["completed", "truncated", "failed", "running", "queued"]);
  const parts = states
    .filter((state) => counts[state])
    .map((state) => `${count(counts[state])} ${state}`);
  if (infeasible) parts[0] += ` (${count(infeasible)} infeasible)`;
  return parts.join(" · ") || "No trial has been handed out.";
}
