/** The card of parallel coordinates. */

import { canvas } from "../charts/canvas.js";
import { placeholder } from "../charts/drawing.js";
import { lyingHeight, paintParallel } from "../charts/parallel.js";
import { valueScale } from "../charts/values.js";
import { h, update } from "../dom.js";
import { button, card, legend } from "../widgets.js";
import { caption, NOTHING_YET } from "./captions.js";
import { describeTrial, ORIGINS, objective } from "./quantities.js";

/** @import { Brush } from "../charts/parallel.js" */
/** @import { View } from "../pages/session.js" */
/** @import { Results } from "./results.js" */

/** @param {View} view */
export function parallelPanel(view) {
  /** @type {Results | null} */
  let results = null;
  /** @type {Brush | null} */
  let brush = null;
  let names = "";
  /** @param {Brush | null} chosen */
  const setBrush = (chosen) => {
    brush = chosen;
    if (results) draw(results);
  };
  const clear = button("Clear the selection", () => setBrush(null));
  const plot = canvas(view, "parallel", (sheet) => {
    if (!results) return null;
    const { sample, axes, quantity, outputs, wantsLog } = results;
    const completed = sample.trials.filter(({ state }) => state === "completed");
    const scales = [...outputs, objective(view.session)].flatMap(
      (each) => valueScale(each, completed, each.key === quantity.key ? wantsLog : null) ?? [],
    );
    if (!scales.length) return placeholder(sheet, NOTHING_YET);
    const height = lyingHeight(sheet.width, axes.length + scales.length);
    plot.element.style.height = height ? `${height}px` : "";
    const sign = view.session.direction === "maximize" ? 1 : -1;
    // Of equal values the first to come is the best, so it must stay last.
    completed.reverse().sort((one, other) => sign * (Number(one.value) - Number(other.value)));
    return paintParallel(sheet, completed, axes, scales, {
      brush,
      setBrush,
      describe: (trial) => describeTrial(view.session, trial, outputs),
    });
  });
  const footer = h("footer");

  /** @param {Results} latest */
  function draw(latest) {
    const { sample, axes, outputs, quantity } = latest;
    const before = names;
    names = [...axes, ...outputs, objective(view.session)].map(({ name }) => name).join(", ");
    if (names !== before) brush = null;
    results = latest;
    clear.hidden = brush === null;
    plot.redraw(`Parallel coordinates of ${names}`);
    const has = (/** @type {(trial: SampledTrial) => unknown} */ test) => sample.trials.some(test);
    const [hasFeasible, hasInfeasible] = [true, false].map((is) =>
      has(({ feasible }) => feasible === is),
    );
    const keys = legend([
      ["curve", "best", hasFeasible],
      ["dashed nearest", "closest", has(({ closest }) => closest)],
      ["chosen", brush ? "selected" : "best tenth", hasFeasible || brush !== null],
      ["rest", hasInfeasible ? "other feasible" : "the rest", hasFeasible],
      ["dashed", "infeasible", hasInfeasible],
      [
        "user",
        ORIGINS.user,
        has(({ origin, state }) => origin === "user" && state === "completed"),
      ],
    ]);
    // A finger's drag scrolls the page.
    const advice = matchMedia("(pointer: coarse)").matches ? "" : "Drag along an axis to select.";
    update(footer, ...caption(keys, sample, quantity, advice));
  }

  clear.hidden = true;
  return { element: card("Parallel coordinates", [clear], plot.element, footer), draw };
}
