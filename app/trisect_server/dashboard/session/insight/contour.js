/** The card that predicts an output over two parameters. */

import { choice } from "../../address.js";
import { isFree } from "../../charts/axes.js";
import { canvas } from "../../charts/canvas.js";
import { levelsOf, paintContour } from "../../charts/contour.js";
import { Grid } from "../../charts/grid.js";
import { h, update } from "../../dom.js";
import { shorten } from "../../format.js";
import { card, pairOfMenus, retitle } from "../../widgets.js";
import {
  describePoint,
  hasPredictions,
  heldKey,
  heldNote,
  reasonsForBlanks,
  shadingCaption,
} from "./wording.js";

/** @import { View } from "../../pages/session.js" */
/** @import { Explained } from "./panels.js" */

/** @type {[string, string]} */
const KEYS = ["px", "py"];

/** @param {View} view @param {() => void} changed */
export function contourPanel(view, changed) {
  const free = view.session.parameters.filter(isFree);
  /** @type {(Explained & {grid: Grid}) | null} */
  let shown = null;
  const plot = canvas(view, "contour", (sheet) => {
    if (!shown) return null;
    const { grid, landscape } = shown;
    return paintContour(sheet, grid, shown, (indices) =>
      describePoint(grid.section, landscape.output, indices),
    );
  });
  const menus = pairOfMenus(free, KEYS, changed);
  const [refusal, footer] = [h("p", { class: "refusal" }), h("footer")];
  const element = card("Prediction", menus.elements, refusal, plot.element, footer);
  element.hidden = true;
  return {
    element,
    /** Until the reader chooses, the server takes the two that matter most. */
    axes() {
      const [x, y] = KEYS.some(choice) ? menus.chosen() : [];
      return { x: x?.name ?? null, y: y?.name ?? null };
    },
    /** @param {Explained} explained */
    draw(explained) {
      const { landscape, isMaximizing } = explained;
      const { contour, output } = landscape;
      element.hidden = !contour;
      shown = contour && { ...explained, grid: new Grid(contour, view.session.parameters) };
      if (!contour) return;
      const [x, y] = contour.axes.map(({ name }) => name);
      menus.set(x, y);
      retitle(element, `Predicted ${shorten(output, 60)}`);
      plot.element.hidden = footer.hidden = !hasPredictions([contour]);
      const declined = [
        h("b", {}, "Nothing can be predicted over these two."),
        ...reasonsForBlanks([contour], true),
      ];
      update(refusal, ...(plot.element.hidden ? declined : []));
      plot.redraw(`Predicted ${output} over ${x} and ${y}`);
      update(
        footer,
        ...shadingCaption([contour], heldKey(explained)),
        h(
          "p",
          { class: "note" },
          levelsOf(contour.predictions, isMaximizing).length > 1
            ? `Brighter is ${isMaximizing ? "higher" : "lower"}. `
            : "Over these two, the prediction changes by less than its standard error. ",
          ...(free.length > 2 ? heldNote(view.session, landscape) : []),
        ),
      );
    },
  };
}
