/** A prediction over two parameters, in bands of colour. */

import { parameterOf } from "../session/quantities.js";
import { nearest } from "./canvas.js";
import { BAR, paintColourBar } from "./colourbar.js";
import { shade } from "./colours.js";
import { Frame } from "./drawing.js";
import { mix } from "./grid.js";
import { markLeader } from "./marks.js";
import { paintRuns, shadings } from "./shading.js";

/** @import { Explained } from "../session/insight/panels.js" */
/** @import { Painting, Sheet, Spot } from "./canvas.js" */
/** @import { Grid, Weights } from "./grid.js" */

const BANDS = 16;

/**
 * @param {Sheet} sheet
 * @param {Grid} grid
 * @param {Explained} explained
 * @param {(indices: number[]) => string[]} describe
 * @returns {Painting}
 */
export function paintContour(sheet, grid, { landscape, isMaximizing, isClosest }, describe) {
  const { held, trial } = landscape;
  const [across, up] = grid.axes;
  const frame = new Frame(sheet, across, up, { margin: BAR.gap + BAR.width + BAR.labels });
  const { predictions, axes } = grid.section;
  const levels = levelsOf(predictions, isMaximizing);
  /** @param {number} band */
  const meritOf = (band) => (levels.length > 1 ? band / (levels.length - 1) : 0.5);
  const covers = shadings(sheet);
  const columns = Array.from({ length: Math.floor(frame.width) }, (_, x) =>
    grid.weights(0, (x + 0.5) / frame.width),
  );
  /** @param {Weights} weights */
  const colourAt = (weights) => {
    const mean = Number(mix(weights, (at) => predictions[at].mean));
    const gaps = levels.map((level) => Math.abs(level - mean));
    return shade(meritOf(gaps.indexOf(Math.min(...gaps))));
  };
  for (let y = 0; y < frame.height; y++) {
    const row = grid.weights(1, 1 - (y + 0.5) / frame.height);
    const pixels = columns.map((column) => crossed(column, row, axes[1].values.length));
    const standings = pixels.map((weights) => grid.standing(weights));
    const isPredicted = standings.map((each) => each !== "ruled out" && each !== "unknown");
    const colours = pixels.map((weights, x) => (isPredicted[x] ? colourAt(weights) : undefined));
    for (const fills of [colours, standings.map((each) => covers[each])])
      paintRuns(sheet, fills, [frame.left, frame.top + y], 1);
  }
  paintColourBar(
    sheet,
    frame,
    levels.map((level, band) => [level, meritOf(band)]),
  );
  const [x, y] = grid.axes.map((axis) => axis.placeValue(parameterOf({ params: held }, axis.name)));
  const marks = trial === null ? [] : [{ spot: /** @type {Spot} */ ([frame.x(x), frame.y(y)]) }];
  for (const { spot } of marks) markLeader(sheet, spot, { improved: !isClosest });
  return {
    hintAt(spot) {
      const mark = nearest(marks, spot, 6);
      if (!mark && !frame.holds(spot)) return null;
      const places = mark ? [x, y] : frame.placesAt(spot);
      const indices = places.flatMap((place, side) => grid.nearest(side, place) ?? []);
      return indices.length < 2 ? null : { trial: null, lines: describe(indices) };
    },
  };
}

/**
 * The values that have a colour, worst first. They go by rank, so that a steep corner takes few.
 * Those that the model cannot tell apart are one, or its errors would be drawn as a landscape.
 * @param {Section["predictions"]} predictions
 */
export function levelsOf(predictions, isMaximizing = false) {
  const known = predictions.flatMap(({ mean, standard_error }) =>
    mean === null ? [] : { mean, error: Number(standard_error) },
  );
  known.sort((one, other) => (isMaximizing ? one.mean - other.mean : other.mean - one.mean));
  const levels = known.slice(0, 1);
  for (let band = 1; band < BANDS && known.length; band++) {
    const next = known[Math.round((band / (BANDS - 1)) * (known.length - 1))];
    const last = levels[levels.length - 1];
    if (Math.abs(next.mean - last.mean) > Math.min(next.error, last.error)) levels.push(next);
  }
  return levels.map(({ mean }) => mean);
}

/** @param {Weights} column @param {Weights} row @param {number} rows @returns {Weights} */
function crossed(column, row, rows) {
  /** @type {Weights} */
  const weights = [];
  for (const [x, across] of column)
    for (const [y, up] of row) weights.push([x * rows + y, across * up]);
  return weights;
}
