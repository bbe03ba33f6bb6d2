/** Paints the partition tree. */

import { plusMinus } from "../format.js";
import { evidence } from "../session/estimates.js";
import { Axis } from "./axes.js";
import { nearest } from "./canvas.js";
import { BAR, paintColourBar } from "./colourbar.js";
import { shade } from "./colours.js";
import { Frame } from "./drawing.js";
import { leads, markFront, markLeader, markUsersPoint } from "./marks.js";
import { hatching } from "./shading.js";
import { paintPoint, paintRuledOut, paintTile } from "./tiles.js";

/** @import { Painting, Sheet, Spot } from "./canvas.js" */
/** @import { Scale } from "./drawing.js" */
/** @typedef {{cell: MapCell, x: Span, y: Span, area: number}} Tile */
/** @typedef {ReturnType<typeof layOut>} Layout */

const UNRANKED = "#c5d4f4";
const FAILED = "#6d7385";
// In the ranking of colours, all points together count as much as a few large cells.
const POINTS_WEIGHT = 20;

/**
 * Places a reply in the unit square. With one axis, each cell hangs under its parent.
 * @param {TreeMap} map
 * @param {Axis} across
 * @param {Axis | null} up
 * @param {boolean} isMaximizing
 */
export function layOut(map, across, up, isMaximizing) {
  const deepest = map.cells.reduce((most, cell) => Math.max(most, cell.depth), 0);
  const depths = new Axis("depth in the tree", 0, deepest, { step: 1 });
  /** @type {Scale} */
  const downwards = {
    name: depths.name,
    ticks: (most) => depths.ticks(most).map(({ at, label }) => ({ at: 1 - at, label })),
  };
  /** @type {Tile[]} */
  const tiles = map.cells.map((cell) => {
    const x = across.placeSpan(spanOf(cell, "x"));
    const [top, bottom] = depths.placeSpan([cell.depth, cell.depth]);
    /** @type {Span} */
    const y = up ? up.placeSpan(spanOf(cell, "y")) : [1 - bottom, 1 - top];
    return { cell, x, y, area: (x[1] - x[0]) * (y[1] - y[0]) };
  });
  // Small on top of large. The sort is stable, so of one outline the better stays on top.
  tiles.sort((one, other) => other.area - one.area);
  const points = map.points.map((point) => {
    /** @param {Axis} axis @param {"x" | "y"} side */
    const place = (axis, side) =>
      point.absent?.includes(side) ? axis.placeValue(null) : axis.place(Number(point[side]));
    const x = place(across, "x");
    if (up) return { point, x, y: place(up, "y") };
    const leaf = tiles.findLast((tile) => tile.x[0] <= x && x <= tile.x[1]);
    return { point, x, y: leaf ? (leaf.y[0] + leaf.y[1]) / 2 : 0.5 };
  });
  const ruledOut = map.ruled_out.map((box) => ({
    x: across.placeSpan(box.x),
    y: up && box.y ? up.placeSpan(box.y) : /** @type {Span} */ ([0, 1]),
  }));
  const { recommendations } = map;
  return {
    across,
    up,
    vertical: up ?? downwards,
    tiles,
    points,
    ruledOut,
    isMaximizing,
    recommendations,
  };
}

/** Null where its parameter is absent. @param {MapCell | MapPoint} item @param {"x" | "y"} side @returns {Span | null} */
function spanOf(item, side) {
  const place = item.absent?.includes(side) ? null : item[side];
  return typeof place === "number" ? [place, place] : place;
}

/** @param {Layout} layout @param {number} moment */
function recommendationAt({ recommendations }, moment) {
  const entry = recommendations?.findLast(({ evaluation }) => evaluation <= moment);
  return entry?.withdrawn ? undefined : entry;
}

/** The best point after so many evaluations, or else the closest. @param {Layout} layout @param {number} moment */
export function leaderAt(layout, moment) {
  const told = layout.points.filter(({ point }) => point.evaluation <= moment);
  if (!layout.recommendations) return told.findLast(({ point }) => leads(point));
  // Under noise the lead may return to an earlier trial, or be withdrawn.
  const id = recommendationAt(layout, moment)?.trial;
  const found = told.find(({ point }) => (id ? point.id === id : point.closest));
  return found && { ...found, point: { ...found.point, improved: !!id, closest: !id } };
}

/**
 * @param {Sheet} sheet
 * @param {Layout} layout
 * @param {[Span, Span]} parts What is on view of each axis.
 * @param {number} moment How many evaluations have been made.
 * @param {object} options
 * @param {Set<number> | null} options.front With several objectives no value is better by itself,
 *   so the trials with these ids are marked, and nothing is coloured by rank.
 * @param {(result: Outcome & {onFront?: boolean}) => string[]} options.describeResult
 * @returns {Painting & {frame: Frame}}
 */
export function paintPartition(sheet, layout, parts, moment, { front, describeResult }) {
  const { pen } = sheet;
  const frame = new Frame(sheet, layout.across, layout.vertical, {
    parts,
    margin: front ? BAR.gap : BAR.gap + BAR.width + BAR.labels,
  });
  const onView = layout.tiles.filter(({ x, y }) => overlaps(x, parts[0]) && overlaps(y, parts[1]));
  const dots = layout.points
    .map(({ point, x, y }) => ({ point, spot: /** @type {Spot} */ ([frame.x(x), frame.y(y)]) }))
    .filter(({ spot }) => frame.holds(spot));
  // From all moments, so that a cell keeps its colour during a replay.
  const merits = front
    ? new Map()
    : rank(
        onView,
        dots.map(({ point }) => point),
        frame,
        layout.isMaximizing,
      );
  const hatch = hatching(sheet);
  /** @param {number} value */
  const colourOf = (value) => (front ? UNRANKED : shade(Number(merits.get(value))));
  /** @param {Outcome} result */
  const fillOf = ({ value, feasible }) =>
    value === null ? FAILED : feasible === false ? hatch : colourOf(value);
  const tiles = onView.filter(({ cell }) => cell.evaluation <= moment);
  /** @param {MapCell} cell */
  const isTold = (cell) => cell.told !== null && cell.told <= moment;
  pen.save();
  pen.beginPath();
  pen.roundRect(frame.left, frame.top, frame.width, frame.height, 4);
  pen.clip();
  for (const tile of tiles)
    paintTile(sheet, frame, tile, isTold(tile.cell) ? fillOf(tile.cell) : null);
  paintRuledOut(sheet, frame, layout.ruledOut);
  const offTree = dots.filter(({ point }) => point.origin !== "tree" && point.evaluation <= moment);
  for (const { point, spot } of offTree) paintPoint(sheet, point, spot, fillOf(point));
  pen.restore();
  for (const { point, spot } of offTree) if (point.origin === "user") markUsersPoint(sheet, spot);
  const leading = leaderAt(layout, moment)?.point;
  const leader =
    leading && !(front && leading.improved)
      ? dots
          .filter(({ point }) => point.id === leading.id)
          .map(({ spot }) => ({ point: leading, spot }))
      : [];
  const members = dots.filter(({ point }) => front?.has(point.id) && point.evaluation <= moment);
  for (const { spot } of members) markFront(sheet, spot);
  for (const { point, spot } of leader) markLeader(sheet, spot, point, 9);
  paintColourBar(sheet, frame, [...merits]);

  /** @param {Spot} spot */
  const hintAt = (spot) => {
    if (!frame.holds(spot)) return null;
    const point = (
      nearest([...leader, ...members], spot, 4) ??
      nearest([...offTree, ...leader, ...members], spot)
    )?.point;
    if (point) {
      const place = describe(layout, point);
      const entry = point === leading && !front && recommendationAt(layout, moment);
      if (entry) {
        const { value, standard_error = null, count = 1 } = entry;
        const estimate = [`recommended: ${evidence({ count })}`, plusMinus(value, standard_error)];
        return { trial: point.id, lines: [...estimate, ...place] };
      }
      const result = front?.has(point.id) ? { ...point, onFront: true } : point;
      return { trial: point.id, lines: [...describeResult(result), ...place] };
    }
    const [x, y] = frame.placesAt(spot);
    if (layout.ruledOut.some((box) => overlaps(box.x, [x, x]) && overlaps(box.y, [y, y])))
      return null;
    const cell = tiles.findLast(
      (tile) => overlaps(tile.x, [x, x]) && overlaps(tile.y, [y, y]),
    )?.cell;
    if (!cell) return null;
    const result = isTold(cell) ? describeResult(cell) : ["no result yet"];
    return {
      trial: cell.trial,
      lines: [...result, ...describe(layout, cell), `depth ${cell.depth}`],
    };
  };
  return { hintAt, frame };
}

/** @param {Span} one @param {Span} other */
function overlaps(one, other) {
  return one[0] <= other[1] && other[0] <= one[1];
}

/** @param {Layout} layout @param {MapCell | MapPoint} item */
function describe({ across, up }, item) {
  const first = `${across.name}: ${across.labelSpan(spanOf(item, "x"))}`;
  return up ? [first, `${up.name}: ${up.labelSpan(spanOf(item, "y"))}`] : [first];
}

/**
 * Colours go by rank, which no outlier can spoil. A cell counts for more the larger it is on view,
 * or the crowd of specks around an optimum would take up all the shades. Infeasible values get none.
 * @param {Tile[]} tiles
 * @param {MapPoint[]} points
 * @param {Frame} frame
 * @param {boolean} isMaximizing
 */
function rank(tiles, points, frame, isMaximizing) {
  /** @type {Map<number, number>} */
  const weights = new Map();
  for (const { value, feasible } of points) {
    if (value !== null && feasible !== false) weights.set(value, POINTS_WEIGHT / points.length);
  }
  for (const { cell, x } of tiles) {
    const width = Math.min(frame.x(x[1]) - frame.x(x[0]), frame.width / 9);
    // Of the cells that share a trial the smallest comes last, and is the one that is seen.
    if (cell.value !== null && cell.feasible !== false)
      weights.set(cell.value, Math.sqrt(Math.max(width, 1e-9)));
  }
  const values = [...weights.keys()].sort((one, other) =>
    isMaximizing ? one - other : other - one,
  );
  let sum = 0;
  const below = values.map((value) => {
    const before = sum;
    sum += Number(weights.get(value));
    return before;
  });
  const total = below.at(-1);
  return new Map(values.map((value, index) => [value, total ? below[index] / total : 0.5]));
}
