/** The card of the trials in the order they came, with the best so far if there is one objective. */

import { choice, choose } from "../address.js";
import { historyFigure } from "../charts/history.js";
import { plotly } from "../charts/plotly.js";
import { valueScale } from "../charts/values.js";
import { h, update } from "../dom.js";
import { number, plusMinus } from "../format.js";
import { card, legend, menu } from "../widgets.js";
import { caption, estimateKey, infeasibleNote, NOTHING_YET, trialKeys } from "./captions.js";
import { describeTrial } from "./quantities.js";

/** @import { View } from "../pages/session.js" */
/** @import { Results } from "./results.js" */

/** @param {View} view @param {HTMLElement} quantityMenu @param {HTMLElement} scaleMenu */
export function historyPanel(view, quantityMenu, scaleMenu) {
  /** @type {Results | null} */
  let results = null;
  const against = menu(
    "Against",
    [
      ["", "evaluations"],
      ["time", "time"],
    ],
    choice("against"),
    (value) => {
      choose({ against: value });
      plot.redraw();
    },
  );
  /** @param {Results} results */
  const arrange = ({ sample, quantity, wantsLog }) => {
    const isWhole = quantity.key || view.session.noise;
    const trials = isWhole ? sample.trials : withLatestBest(sample.trials, view.progress);
    return { trials, scale: valueScale(quantity, trials, wantsLog) };
  };
  const plot = plotly(view, "history", (colours) => {
    if (!results) return "Loading…";
    const { sample, quantity } = results;
    const { trials, scale } = arrange(results);
    if (!scale) return quantity.key ? `No trial here has ${quantity.name}.` : NOTHING_YET;
    return historyFigure(trials, view.progress, scale, {
      isByTime: against.select.value === "time",
      colours,
      describe: (trial) => describeTrial(view.session, trial, [quantity]),
      recommendations: quantity.key || view.front ? [] : upToDate(sample, view.progress),
    });
  });
  const footer = h("footer");

  function redraw() {
    if (!results) return;
    const { sample, quantity } = results;
    const { session } = view;
    const { best, gap, estimate } = view.progress;
    const { trials, scale } = arrange(results);
    const keys = legend([
      ["curve", quantity.key ? "of the best so far" : "best so far", !session.noise && !!best],
      [
        quantity.key ? "on-front" : "curve",
        estimateKey(session, "recommended"),
        !view.front && (quantity.key ? !!estimate && !!best : !!sample.recommendations?.length),
      ],
      ["closest", estimateKey(session, "closest"), infeasibleNote(session, trials) !== ""],
      ["band", "certified bound", gap !== null && !quantity.key && !scale?.isDistance],
    ]);
    update(
      footer,
      ...caption(
        session,
        [...keys, ...trialKeys(session, sample.trials)],
        { ...sample, trials: withoutClosest(sample.trials, best) },
        quantity,
        !quantity.key && !view.front && sample.recommendations?.some(({ withdrawn }) => withdrawn)
          ? "Where the line breaks, no point seemed feasible enough to recommend."
          : "",
      ),
    );
    const summary = best
      ? describeBest(best, estimate)
      : infeasibleNote(session, trials) || (scale ? "" : NOTHING_YET);
    plot.redraw(quantity.key || view.front ? `Each trial's ${quantity.name}. ${summary}` : summary);
  }

  return {
    element: card(
      view.front ? "Each trial" : view.session.noise ? "Recommendation so far" : "Best so far",
      [quantityMenu, against.element, scaleMenu],
      plot.element,
      footer,
    ),
    redraw,
    /** @param {Results} latest */
    draw(latest) {
      results = latest;
      redraw();
    },
  };
}

/** @param {Improvement} best @param {Estimate | null} estimate */
function describeBest({ value, evaluation }, estimate) {
  return estimate
    ? `The recommendation is ${plusMinus(estimate.mean, estimate.standard_error)}`
    : `The best so far is ${number(value)}, from evaluation ${evaluation}`;
}

/** The sample's recommendations, and the present one. @param {Sample} sample @param {Progress} progress @returns {Improvement[]} */
function upToDate({ recommendations = [] }, { best, estimate, evaluations, now }) {
  const last = recommendations.at(-1);
  if (!last) return best && estimate ? [best] : [];
  if (best) return best.at > last.at ? [...recommendations, best] : recommendations;
  if (last.withdrawn || last.at >= now) return recommendations;
  return [...recommendations, { ...last, evaluation: evaluations, at: now, withdrawn: true }];
}

/** There is no closest once there is a best. @param {SampledTrial[]} trials @param {Improvement | null} best */
function withoutClosest(trials, best) {
  return best
    ? trials.map((trial) => (trial.closest ? { ...trial, closest: false } : trial))
    : trials;
}

/** The sample, and the best if that came later. @param {SampledTrial[]} trials @param {Progress} progress @returns {SampledTrial[]} */
function withLatestBest(trials, { best }) {
  const known = trials.findLast((trial) => trial.improved);
  if (!best || known?.id === best.trial || (known && known.evaluation > best.evaluation))
    return trials;
  const { trial: id, value, evaluation, at: finished_at } = best;
  return [
    ...withoutClosest(trials, best),
    {
      id,
      value,
      evaluation,
      finished_at,
      state: "completed",
      feasible: true,
      origin: "",
      improved: true,
      params: {},
      outputs: {},
      steps: null,
    },
  ];
}
