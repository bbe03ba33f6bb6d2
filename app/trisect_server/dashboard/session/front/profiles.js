/** The card that shows the front in all its objectives at once, as parallel coordinates. */

import { canvas } from "../../charts/canvas.js";
import { lyingHeight, paintParallel } from "../../charts/parallel.js";
import { h, update } from "../../dom.js";
import { count } from "../../format.js";
import { card, legend } from "../../widgets.js";
import { describeTrial } from "../quantities.js";
import { axisOver, clamp, narrowTo, placeLimits, valuesOf } from "./spans.js";

/** @import { Column } from "../../charts/parallel.js" */
/** @import { View } from "../../pages/session.js" */
/** @import { Front } from "./front.js" */

// More lines would hide each other, and make a slider lag.
const MOST_LINES = 400;

/** @param {View} view @param {Front} front */
export function profilesPanel(view, front) {
  const plot = canvas(view, "parallel", (sheet) => {
    if (!front.trials.length) return null;
    const { objectives, limits } = front;
    const height = lyingHeight(sheet.width, objectives.length);
    plot.element.style.height = height ? `${height}px` : "";
    /** @type {Column[]} */
    const columns = objectives.map((objective) => {
      const axis = axisOver(objective.label, valuesOf(objective, front.trials));
      const place = (/** @type {Readable} */ trial) => axis.place(Number(objective.read(trial)));
      return { axis, part: [0, 1], limits: [], strips: [], place };
    });
    const chosen = new Set(front.chosen);
    const excluded = front.trials.filter((trial) => !chosen.has(trial));
    const trials = [...thinned(excluded), ...thinned(front.chosen)];
    return paintParallel(sheet, trials, columns, {
      standsOut: (trial) => chosen.has(trial),
      colour: sheet.colours.best,
      brushes: limits.flatMap((ends, column) => {
        const [from, to] = placeLimits(columns[column].axis, ends);
        const isSet = ends.low !== null || ends.high !== null;
        return isSet ? { column, part: /** @type {Span} */ ([clamp(from), clamp(to)]) } : [];
      }),
      setBrush: ({ column, part }) =>
        narrowTo(front, objectives[column], columns[column].axis, part),
      describe: (trial) => describeTrial(view.session, { ...trial, onFront: true }, []),
    });
  });
  const footer = h("footer");
  const element = card("The front in every objective", [], plot.element, footer);
  element.hidden = true;
  front.addEventListener("change", () => {
    const { trials, chosen, objectives, isNarrowed } = front;
    element.hidden = objectives.length < 3 || !trials.length;
    plot.redraw(`Parallel coordinates of ${objectives.map(({ name }) => name).join(", ")}`);
    const keys = legend([
      ["curve", isNarrowed ? "within the limits" : "on the front", chosen.length > 0],
      ["rest", "outside the limits", chosen.length < trials.length],
    ]);
    const notes = [
      chosen.length > MOST_LINES && `A sample: ${MOST_LINES} of ${count(chosen.length)} designs.`,
      view.session.noise && "Each line joins the means at one point.",
      !matchMedia("(pointer: coarse)").matches && "Drag along an axis to set its limits.",
    ];
    update(
      footer,
      h("div", { class: "legend" }, ...keys),
      h("p", { class: "note" }, notes.filter(Boolean).join(" ")),
    );
  });
  return element;
}

/** @param {Trial[]} trials */
function thinned(trials) {
  const length = Math.min(trials.length, MOST_LINES);
  return Array.from({ length }, (_, index) => trials[Math.floor((index * trials.length) / length)]);
}
