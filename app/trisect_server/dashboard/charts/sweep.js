/** A prediction along one parameter, with its uncertainty. */

import { BAR } from "../session/estimates.js";
import { parameterOf } from "../session/quantities.js";
import { Axis } from "./axes.js";
import { Frame, line } from "./drawing.js";
import { mix } from "./grid.js";
import { markLeader } from "./marks.js";
import { paintRuns, shadings } from "./shading.js";
import { paintEdge } from "./slice.js";
import { limitsOf, suitsLog } from "./values.js";

/** @import { Explained } from "../session/insight/panels.js" */
/** @import { Painting, Sheet, Spot } from "./canvas.js" */
/** @import { Grid } from "./grid.js" */

/** @type {Span} */
const PADDED = [-0.04, 1.04];

/** The prediction, and the two ends of its band. @param {Section["predictions"][number]} prediction */
function heightsOf({ mean, standard_error }) {
  const reach = BAR * Number(standard_error);
  return mean === null ? [] : [mean, mean - reach, mean + reach];
}

/** One scale for all slices, so that they can be compared. @param {string} output @param {Section[]} slices */
export function sweepScale(output, slices) {
  const predictions = slices.flatMap((each) => each.predictions);
  const means = predictions.flatMap(({ mean }) => mean ?? []);
  const heights = predictions.flatMap(heightsOf);
  // A band that reaches zero has no place on a log scale.
  const isLog = suitsLog(means) && heights.every((each) => each > 0);
  return new Axis(output, Math.min(...heights), Math.max(...heights), { isLog });
}

/**
 * @param {Sheet} sheet
 * @param {Grid} grid
 * @param {Axis} scale
 * @param {Explained} explained
 * @param {(indices: number[]) => string[]} describe
 * @returns {Painting}
 */
export function paintSweep(sheet, grid, scale, { landscape, bounds, isClosest }, describe) {
  const { held, trial } = landscape;
  const { pen, colours } = sheet;
  const [axis] = grid.axes;
  const frame = new Frame(sheet, axis, scale, { parts: [[0, 1], PADDED] });
  const places = grid.section.predictions.map((each) =>
    heightsOf(each).map((height) => scale.place(height)),
  );
  const pixels = Array.from({ length: Math.floor(frame.width) }, (_, x) =>
    grid.weights(0, (x + 0.5) / frame.width),
  );
  const standings = pixels.map((weights) => grid.standing(weights));
  const covers = shadings(sheet);
  const fills = standings.map((each) => covers[each]);
  paintRuns(sheet, fills, [frame.left, frame.top], frame.height);
  for (const limit of limitsOf(bounds, (value) => scale.placeExactly(value)))
    if (PADDED[0] <= limit.at && limit.at <= PADDED[1]) paintEdge(sheet, frame, limit, colours.bad);

  /** @type {(Spot | null)[]} */
  const curve = [];
  pen.fillStyle = `${colours.accent}40`;
  pixels.forEach((weights, x) => {
    const isBlank = !weights.length || weights.some(([at]) => !places[at].length);
    // Nothing lies between two whole numbers or two choices, so no line joins them.
    const isStep = weights.length === 1 && pixels[x - 1]?.length === 1;
    if (isBlank || (isStep && pixels[x - 1][0][0] !== weights[0][0])) curve.push(null);
    if (isBlank) return;
    const [mean, low, high] = [0, 1, 2].map((part) =>
      frame.y(Number(mix(weights, (at) => places[at][part]))),
    );
    pen.fillRect(frame.left + x, high, 1, low - high);
    curve.push([frame.left + x, mean], [frame.left + x + 1, mean]);
  });
  line(sheet, curve, colours.accent, 1.75);

  const place = axis.placeValue(parameterOf({ params: held }, axis.name));
  const [height] = places[Number(grid.nearest(0, place))];
  if (trial !== null && height !== undefined)
    markLeader(sheet, [frame.x(place), frame.y(height)], { improved: !isClosest }, 5);
  return {
    hintAt(spot) {
      const index = frame.holds(spot) ? grid.nearest(0, frame.placesAt(spot)[0]) : null;
      return index === null ? null : { trial: null, lines: describe([index]) };
    },
  };
}
