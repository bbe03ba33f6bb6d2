/** The card that plots each parameter against a quantity. */

import { canvas } from "../charts/canvas.js";
import { paintSlice } from "../charts/slice.js";
import { valueScale } from "../charts/values.js";
import { h, update } from "../dom.js";
import { shorten } from "../format.js";
import { card, legend, plotGrid, retitle } from "../widgets.js";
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
  const plots = plotGrid((index) =>
    canvas(view, "slice", (sheet) => {
      const { trials, axes, scale } = shown;
      if (!scale || !axes[index]) return null;
      return paintSlice(sheet, trials, axes[index], scale, (trial) =>
        describeTrial(view.session, trial, [scale.quantity]),
      );
    }),
  );
  const footer = h("footer");
  const element = card("Each parameter", [groupMenu], plots.element, footer);
  return {
    element,
    /** @param {Results} results */
    draw({ sample, axes, quantity, wantsLog }) {
      const { trials } = sample;
      shown = { trials, axes, scale: valueScale(quantity, trials, wantsLog) };
      const against = quantity.name === "value" ? "the value" : shorten(quantity.name, 100);
      retitle(element, `Each parameter against ${against}`);
      plots.show(axes.map(({ name }) => `${name} against ${against}`));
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
