/** Whether the search still gains: in its best value or, with several objectives, in hypervolume. */

import { counted, number, plusMinus } from "../format.js";
import { BAR } from "./estimates.js";

/** @import { View } from "../pages/session.js" */
/** @import { Front } from "./front/front.js" */
/** @typedef {{isImproving: boolean, endedOnGain: boolean, text: string | false}} Trend */

// A gain smaller than this share of the best value is polish, not progress.
const NOTABLE_GAIN = 1e-4;
// A front has room for another trial almost anywhere, so it never quite stops growing.
const NOTABLE_GROWTH = 0.01;

/** Null while it is too early to tell. @param {View} view @returns {Trend | null} */
export function trendOf({ session, progress, front }) {
  // More parameters take more values.
  const dimensions = session.embedding?.dimensions ?? session.parameters.length;
  const needed = 10 * Math.min(Math.max(dimensions, 2), 50);
  if (progress.counts.completed + progress.counts.truncated < needed) return null;
  if (!front) return progress.noise ? trendOfEstimate(progress) : trendOfBest(progress);
  // The hypervolume is known by evaluation, and imported results are no evaluations.
  return progress.evaluations < needed ? null : trendOfFront(progress, front);
}

/** @param {Progress} progress @returns {Trend | null} */
function trendOfBest({ evaluations, best, best_halfway: halfway }) {
  if (!best) return null;
  const gain = halfway && Math.abs(best.value - halfway.value);
  const isImproving = gain === null || gain > NOTABLE_GAIN * Math.abs(best.value);
  const since = evaluations - best.evaluation;
  return {
    isImproving,
    endedOnGain: since === 0,
    text: evaluations > 0 && describeGain(since, gain, isImproving),
  };
}

/** A gain counts only if the noise cannot explain it. @param {Progress} progress @returns {Trend | null} */
function trendOfEstimate({ direction, best, estimate, best_halfway: halfway }) {
  if (!best || !estimate || estimate.standard_error === null) return null;
  if (!halfway)
    return { isImproving: true, endedOnGain: false, text: "At halfway nothing was recommended" };
  if (halfway.trial === best.trial) {
    const text = "The same point was recommended at halfway";
    return { isImproving: false, endedOnGain: false, text };
  }
  const gain = (direction === "minimize" ? 1 : -1) * (halfway.value - estimate.mean);
  // If the noise was unknown then, its error is taken to be that of one result now.
  const earlier = halfway.standard_error ?? estimate.standard_error * Math.sqrt(estimate.count);
  const error = Math.hypot(earlier, estimate.standard_error);
  const isClear = Math.abs(gain) > BAR * error;
  const change = `${gain < 0 ? "Worse" : "Better"} by ${plusMinus(Math.abs(gain), error, 2)}`;
  return {
    isImproving: isClear && gain > NOTABLE_GAIN * Math.abs(estimate.mean),
    endedOnGain: false,
    text: `${change} since halfway${isClear ? "" : ", which may be noise"}`,
  };
}

/** @param {number} since Evaluations since the best. @param {number | null} gain @param {boolean} isNotable */
function describeGain(since, gain, isNotable) {
  if (gain === 0) return `No gain in the last ${counted(since, "evaluation")}`;
  const latest = since
    ? `Last gain ${counted(since, "evaluation")} ago`
    : `The last result was a ${isNotable ? "" : "slight "}gain`;
  return gain === null ? latest : `${latest} · ${number(gain, 2)} since halfway`;
}

/** @param {Progress} progress @param {Front} front @returns {Trend | null} */
function trendOfFront({ evaluations }, { volumes }) {
  const now = volumes?.at(-1)?.hypervolume;
  if (!volumes || !now) return null;
  const halfway = volumes.findLast(({ evaluation }) => evaluation <= evaluations / 2);
  const share = 1 - (halfway?.hypervolume ?? 0) / now;
  const amount = share ? `About ${number(100 * share, 2)}%` : "None";
  return {
    isImproving: share > NOTABLE_GROWTH,
    endedOnGain: false,
    text:
      share < 0
        ? "The hypervolume has fallen since halfway: luck may have flattered it then"
        : `${amount} of the hypervolume came since halfway`,
  };
}
