/** Is it working, how good is it, and can I stop? */

import { get } from "../api.js";
import { h, update } from "../dom.js";
import { ago, count, counted, number, plusMinus } from "../format.js";
import { Feed } from "../live.js";
import { trialLink } from "../widgets.js";
import { marginsOf, summarize } from "./constraints.js";
import { caveat, describeConfidence, evidence, leaderOf, nothingFeasible } from "./estimates.js";
import { health } from "./health.js";
import { outlook } from "./outlook.js";

/** @import { Child } from "../dom.js" */
/** @import { View } from "../pages/session.js" */
/** @import { Front } from "./front/front.js" */
/** @typedef {{tone: "good" | "warn" | "bad" | "plain", answer: string, details: Child[]}} Verdict */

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

/** @param {View} view @param {string | null} whyNoGap @returns {Verdict} */
function quality(view, whyNoGap) {
  const { best, estimate, notice, closest_trial, gap, now, direction, objective } = view.progress;
  if (closest_trial !== null) return closestQuality(view, closest_trial);
  if (view.front && view.progress.front_size) return frontQuality(view, view.front);
  if (!best) return { tone: "plain", answer: "No value yet", details: ["No trial has completed."] };
  if (estimate) return estimatedQuality(view, best, estimate);
  const extreme = direction === "minimize" ? "lowest" : "highest";
  const name = objective === "value" ? "" : ` ${objective}`;
  const what = view.session.constraints.length ? ` feasible ${objective}` : name;
  const found = h(
    "p",
    {},
    `The ${extreme}${what} so far: `,
    trialLink(view.session, best.trial, `trial ${best.trial}`),
    `, ${ago(best.at, now)}`,
  );
  const proof =
    gap === null
      ? whyNoGap && `No certified gap. ${whyNoGap}`
      : h("p", {}, h("b", {}, `Certified gap ${number(gap, 3)}`), ", given your smoothness");
  return {
    tone: notice ? "warn" : "plain",
    answer: number(best.value, 9),
    details: [
      notice && warning("The results look noisy, so this one may be luck."),
      found,
      standing(view, best.trial),
      proof,
    ],
  };
}

/** @param {string | null} text */
function warning(text) {
  return text === null ? null : h("p", { class: "warning" }, text);
}

/** @param {View} view @param {Improvement} best @param {Estimate} estimate @returns {Verdict} */
function estimatedQuality(view, { trial }, estimate) {
  const { objective } = view.progress;
  const doubt = caveat(estimate);
  return {
    tone: doubt ? "warn" : "plain",
    answer: plusMinus(estimate.mean, estimate.standard_error),
    details: [
      warning(doubt),
      h(
        "p",
        {},
        `The ${objective} at the recommended point, `,
        trialLink(view.session, trial, `trial ${trial}`),
        `: ${evidence(estimate)}${estimate.standard_error ? " ± its standard error" : ""}`,
      ),
      describeConfidence(estimate) ?? standing(view, trial),
    ],
  };
}

/** @param {View} view @param {Front} front @returns {Verdict} */
function frontQuality(view, { measure, unconfirmed }) {
  const { front_size, last_joined: last, noise, notice, now } = view.progress;
  const change = !noise ? "join" : last?.withdrawn ? "leave" : "join or move";
  return {
    tone: notice ? "warn" : "plain",
    answer: `${counted(front_size ?? 0, "design")} on the front`,
    details: [
      notice && warning("The results look noisy, so some may be there by luck."),
      unconfirmed > 0 &&
        warning(`Until repeats confirm it, ${count(unconfirmed)} may be there by luck.`),
      measure &&
        `Hypervolume ${noise ? "of the means " : ""}${measure.is_estimate ? "about " : ""}${number(measure.hypervolume)}`,
      last &&
        h(
          "p",
          {},
          `The latest to ${change}: `,
          trialLink(view.session, last.trial, `trial ${last.trial}`),
          `, ${ago(last.at, now)}`,
        ),
    ],
  };
}

/** @param {View} view @param {number} id @returns {Verdict} */
function closestQuality(view, id) {
  const { state, estimate } = view.progress;
  const [isOver, nothing] = [state === "finished", nothingFeasible(view.progress)];
  return {
    tone: isOver ? "bad" : "warn",
    answer: isOver ? nothing.replace(" is ", " was ") : `${nothing} yet`,
    details: [
      h("p", {}, "The closest is ", trialLink(view.session, id, `trial ${id}`)),
      standing(view, id),
      estimate && describeConfidence(estimate),
    ],
  };
}

/** How the best or the closest stands to the constraints, once it has been loaded. @param {View} view @param {number} id */
function standing({ session, slacks }, id) {
  const leader = leaderOf(session);
  if (leader?.id !== id || !session.constraints.length) return null;
  return `It ${summarize(marginsOf(session, leader, slacks))}`;
}
