/** The card that predicts an output along each parameter. */

import { choice, choose } from "../../address.js";
import { canvas } from "../../charts/canvas.js";
import { Grid } from "../../charts/grid.js";
import { paintSweep, sweepScale } from "../../charts/sweep.js";
import { h, update } from "../../dom.js";
import { groupsOf, shorten } from "../../format.js";
import { card, menu, plotGrid, retitle } from "../../widgets.js";
import { BARS } from "../estimates.js";
import {
  describePoint,
  hasPredictions,
  heldKey,
  heldNote,
  reasonsForBlanks,
  shadingCaption,
} from "./wording.js";

/** @import { Axis } from "../../charts/axes.js" */
/** @import { View } from "../../pages/session.js" */
/** @import { Explained } from "./panels.js" */

const GROUP = 8;

/** @param {View} view */
export function sweepsPanel(view) {
  /** @type {(Explained & {grids: Grid[], scale: Axis}) | null} */
  let shown = null;
  const plots = plotGrid((index) =>
    canvas(view, "sweep", (sheet) => {
      if (!shown?.grids[index]) return null;
      const { grids, scale, landscape } = shown;
      return paintSweep(sheet, grids[index], scale, shown, (indices) =>
        describePoint(grids[index].section, landscape.output, indices),
      );
    }),
  );
  const groups = menu("Parameters", [], null, (sweeps) => {
    choose({ sweeps });
    if (shown) draw(shown);
  });
  const [refusal, footer] = [h("p", { class: "refusal" }), h("footer")];
  const element = card(
    "Prediction along each parameter",
    [groups.element],
    refusal,
    plots.element,
    footer,
  );
  element.hidden = true;

  /** @param {Explained} explained */
  function draw(explained) {
    const { landscape } = explained;
    const { slices, output } = landscape;
    element.hidden = !slices.length;
    retitle(element, `Predicted ${shorten(output, 60)} along each parameter`);
    plots.element.hidden = footer.hidden = !hasPredictions(slices);
    const declined = [h("b", {}, "Nothing can be predicted."), ...reasonsForBlanks(slices, true)];
    update(refusal, ...(footer.hidden ? declined : []));
    groups.element.hidden = footer.hidden || slices.length <= GROUP;
    shown = null;
    if (footer.hidden) return;
    const names = slices.map(({ axes }) => axes[0].name);
    groups.offer(groupsOf(names, GROUP), choice("sweeps"));
    const first = (Number(groups.select.value) - 1) * GROUP;
    const some = slices.slice(first, first + GROUP);
    const grids = some.map((each) => new Grid(each, view.session.parameters));
    shown = { ...explained, grids, scale: sweepScale(output, slices) };
    plots.show(grids.map(({ axes }) => `Predicted ${output} along ${axes[0].name}`));
    /** @type {[string, string][]} */
    const keys = [["predicted", `prediction ${BARS}`], ...heldKey(explained)];
    const held = Object.keys(landscape.held).length > 1 ? heldNote(view.session, landscape) : [];
    update(footer, ...shadingCaption(some, keys), h("p", { class: "note" }, ...held));
  }

  return { element, draw };
}
