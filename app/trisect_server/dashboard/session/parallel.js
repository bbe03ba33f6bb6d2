/** The card of parallel coordinates. */

import { canvas } from "../charts/canvas.js";
import { placeholder } from "../charts/drawing.js";
import { lyingHeight, paintParallel, parameterColumn, quantityColumn } from "../charts/parallel.js";
import { valueScale } from "../charts/values.js";
import { h, update } from "../dom.js";
import { setting } from "../format.js";
import { button, card, legend } from "../widgets.js";
import { bestKey, caption, NOTHING_YET } from "./captions.js";
import { describeTrial, ORIGINS, objectives, parameterOf } from "./quantities.js";

/** @import { Brush } from "../charts/parallel.js" */
/** @import { View } from "../pages/session.js" */
/** @import { Front } from "./front/front.js" */
/** @import { Results } from "./results.js" */

const LEADING_SHARE = 0.1;
const SETTLE_MS = 300;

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
    const scales = [...outputs, ...objectives(view.session)].flatMap(
      (each) => valueScale(each, completed, each.key === quantity.key ? wantsLog : null) ?? [],
    );
    if (!scales.length) return placeholder(sheet, NOTHING_YET);
    const named = new Set(view.front?.objectives.map(({ name }) => name));
    const inputs = axes.filter(({ name }) => !named.has(name));
    const columns = [...inputs.map(parameterColumn), ...scales.map(quantityColumn)];
    const height = lyingHeight(sheet.width, columns.length);
    plot.element.style.height = height ? `${height}px` : "";
    const leading = leadersAmong(view, completed);
    return paintParallel(sheet, completed, columns, {
      standsOut(trial) {
        if (!brush) return leading.has(trial.id) && (!view.session.noise || !!trial.estimate);
        const at = columns[brush.column]?.place(trial) ?? Number.NaN;
        return brush.part[0] <= at && at <= brush.part[1];
      },
      colour: view.front && !brush ? sheet.colours.best : sheet.colours.accent,
      brushes: brush ? [brush] : [],
      setBrush,
      describe: (trial) => [
        ...describeTrial(view.session, trial, outputs),
        ...inputs.map(({ name }) => `${name}: ${setting(parameterOf(trial, name))}`),
      ],
    });
  });
  const footer = h("footer");

  /** @param {Results} latest */
  function draw(latest) {
    const { sample, axes, outputs, quantity } = latest;
    const before = names;
    names = [...axes, ...outputs, ...objectives(view.session)].map(({ name }) => name).join(", ");
    if (names !== before) brush = null;
    results = latest;
    clear.hidden = brush === null;
    plot.redraw(`Parallel coordinates of ${names}`);
    const has = (/** @type {(trial: SampledTrial) => unknown} */ test) => sample.trials.some(test);
    const [hasFeasible, hasInfeasible] = [true, false].map((is) =>
      has(({ feasible }) => feasible === is),
    );
    const { session, front } = view;
    const hasLeaders = front ? !brush && front.chosen.length > 0 : has(({ improved }) => improved);
    const hasTenth = hasFeasible && !front && !session.noise;
    const rest = session.noise ? "a single result" : hasInfeasible ? "other feasible" : "the rest";
    const keys = legend([
      ["curve", front ? frontKey(front) : bestKey(session), hasLeaders],
      ["dashed nearest", "closest", has(({ closest }) => closest)],
      ["chosen", brush ? "selected" : "best tenth", hasTenth || brush !== null],
      ["rest", rest, hasFeasible],
      ["dashed", "infeasible", hasInfeasible],
      [
        "user",
        ORIGINS.user,
        has(({ origin, state }) => origin === "user" && state === "completed"),
      ],
    ]);
    // A finger's drag scrolls the page.
    const advice = matchMedia("(pointer: coarse)").matches ? "" : "Drag along an axis to select.";
    update(footer, ...caption(session, keys, sample, quantity, advice));
  }

  clear.hidden = true;
  // While a slider moves, this plot is out of sight, and costly to paint.
  let timer = 0;
  view.front?.addEventListener("change", () => {
    clearTimeout(timer);
    timer = setTimeout(() => results && draw(results), SETTLE_MS);
  });
  return { element: card("Parallel coordinates", [clear], plot.element, footer), draw };
}

/** @param {Front} front */
function frontKey({ isNarrowed }) {
  return isNarrowed ? "on the front, within the limits" : "on the front";
}

/** The ids of the best tenth, or of the front within its limits. @param {View} view @param {SampledTrial[]} trials */
function leadersAmong({ session, front }, trials) {
  if (front) return new Set(front.chosen.map(({ id }) => id));
  // The best tenth of noisy results would be the luckiest.
  if (session.noise) return new Set();
  const sign = session.direction === "maximize" ? -1 : 1;
  const feasible = trials.filter((trial) => trial.feasible);
  feasible.sort((one, other) => sign * (Number(one.value) - Number(other.value)));
  const leading = feasible.slice(0, Math.floor(LEADING_SHARE * feasible.length));
  return new Set(leading.map(({ id }) => id));
}
