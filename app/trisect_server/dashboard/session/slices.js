/** The card that plots each parameter against a quantity. */

import { canvas } from "../charts/canvas.js";
import { paintSlice } from "../charts/slice.js";
import { valueScale } from "../charts/values.js";
import { h, update } from "../dom.js";
import { shorten } from "../format.js";
import { card, legend, retitle } from "../widgets.js";
import { bestKey, caption, estimateKey, trialKeys } from "./captions.js";
import { describeTrial } from "./quantities.js";

/** @import { Axis } from "../charts/axes.js" */
/** @import { ValueScale } from "../charts/values.js" */
/** @import { View } from "../pages/session.js" */
/** @import { Results } from "./results.js" */

/** @param {View} view @param {HTMLElement | false} groupMenu */
export function slicesPanel(view, groupMenu) {
  /** @type {{trials: SampledTrial[], axes: Axis[], scale: ValueScale | null}} */
  let shown = { trials: [], axes: [], scale: null };
  /** @type {ReturnType<typeof canvas>[]} */
  const plots = [];
  /** @param {number} index */
  const plotAt = (index) => {
    plots[index] ??= canvas(view, "slice", (sheet) => {
      const { trials, axes, scale } = shown;
      if (!scale || !axes[index]) return null;
      return paintSlice(sheet, trials, axes[index], scale, (trial) =>
        describeTrial(view.session, trial, [scale.quantity]),
      );
    });
    return plots[index];
  };
  const [grid, footer] = [h("div", { class: "slices" }), h("footer")];
  const element = card("Each parameter", [groupMenu], grid, footer);
  return {
    element,
    /** @param {Results} results */
    draw({ sample, axes, quantity, wantsLog }) {
      const { trials } = sample;
      shown = { trials, axes, scale: valueScale(quantity, trials, wantsLog) };
      if (grid.childElementCount !== axes.length) {
        grid.replaceChildren(...axes.map((_, index) => plotAt(index).element));
        // Even rows: six parameters make two of three, not four and two.
        const rows = Math.ceil(axes.length / 4);
        grid.style.setProperty("--columns", `${Math.ceil(axes.length / rows)}`);
      }
      const against = quantity.name === "value" ? "the value" : shorten(quantity.name, 100);
      retitle(element, `Each parameter against ${against}`);
      for (const [index, { name }] of axes.entries())
        plotAt(index).redraw(`${name} against ${against}`);
      const { session } = view;
      const keys = legend([
        ["best", estimateKey(session, bestKey(session)), trials.some((trial) => trial.improved)],
        ["closest", estimateKey(session, "closest"), trials.some((trial) => trial.closest)],
      ]);
      update(
        footer,
        ...caption(session, [...keys, ...trialKeys(session, trials)], sample, quantity),
      );
    },
  };
}
