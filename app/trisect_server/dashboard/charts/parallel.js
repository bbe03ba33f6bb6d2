/** Parallel coordinates. Plotly's need WebGL, and `eval`, which the security policy forbids. */

import { parameterOf } from "../session/quantities.js";
import { nearest } from "./canvas.js";
import { line, write } from "./drawing.js";
import { leads, markErrorBar, markUsersPoint } from "./marks.js";

/** @import { Axis } from "./axes.js" */
/** @import { Painting, Sheet, Spot } from "./canvas.js" */
/** @import { Edge, ValueScale } from "./values.js" */
/** @typedef {{column: number, part: Span}} Brush */
/** @typedef {{axis: Axis, part: Span, limits: Edge[], strips: Edge[], place: (trial: Readable) => number | null, barOf?: ValueScale["barOf"]}} Column */
/** @typedef {{trial: Readable, isChosen: boolean, spots: (Spot | null)[]}} Path */

const DASHES = [4, 3];
const UPRIGHT = { top: 34, bottom: 12, side: 56, narrowestGap: 72 };
const LYING = { top: 26, bottom: 22, side: 10, gap: 62 };

/** The height that so many axes need, if they must lie one under another. @param {number} width @param {number} axes */
export function lyingHeight(width, axes) {
  const fits = width - 2 * UPRIGHT.side >= UPRIGHT.narrowestGap * (axes - 1);
  return fits ? null : LYING.top + LYING.gap * (axes - 1) + LYING.bottom;
}

/** Where the axes are: upright and side by side or, on a narrow page, lying one under another. */
class Grid {
  /** @param {Sheet} sheet @param {Column[]} columns */
  constructor({ width, height }, columns) {
    this.columns = columns;
    this.isLying = lyingHeight(width, columns.length) !== null;
    this.first = this.isLying ? LYING.top : UPRIGHT.side;
    this.gap = this.isLying ? LYING.gap : (width - 2 * UPRIGHT.side) / (columns.length - 1);
    /** The pixels at which each axis begins and ends. */
    this.ends = this.isLying
      ? [LYING.side, width - LYING.side]
      : [height - UPRIGHT.bottom, UPRIGHT.top];
  }

  /** @param {number} column @param {number} at @returns {Spot} */
  spot(column, at) {
    const [[from, to], [start, end]] = [this.columns[column].part, this.ends];
    const along = start + ((end - start) * (at - from)) / (to - from);
    const across = this.first + column * this.gap;
    return this.isLying ? [along, across] : [across, along];
  }

  /** With a fraction if the spot is between two. @param {Spot} spot */
  columnAt(spot) {
    const column = (spot[this.isLying ? 1 : 0] - this.first) / this.gap;
    return Math.min(Math.max(column, 0), this.columns.length - 1);
  }

  /** @param {number} column @param {Spot} spot */
  placeAt(column, spot) {
    const [[from, to], [start, end]] = [this.columns[column].part, this.ends];
    const share = (spot[this.isLying ? 0 : 1] - start) / (end - start);
    // A drag past the end takes in the end itself, whatever the rounding.
    return from + Math.min(Math.max(share, -1e-9), 1 + 1e-9) * (to - from);
  }
}

/**
 * @template {Readable} Shown
 * @param {Sheet} sheet
 * @param {Shown[]} trials Completed ones. The later lie on top.
 * @param {Column[]} columns
 * @param {object} options
 * @param {(trial: Shown) => boolean} options.standsOut
 * @param {string} options.colour That of the trials that stand out.
 * @param {Brush[]} options.brushes
 * @param {(brush: Brush) => void} options.setBrush
 * @param {(trial: Shown) => string[]} options.describe
 * @returns {Painting}
 */
export function paintParallel(sheet, trials, columns, options) {
  const { standsOut, colour, brushes, setBrush, describe } = options;
  const grid = new Grid(sheet, columns);
  const paths = trials.map((trial) => ({
    trial,
    isChosen: standsOut(trial),
    spots: columns.map(({ place }, column) => {
      const at = place(trial);
      return at === null ? null : grid.spot(column, at);
    }),
  }));
  paintPaths(sheet, paths, colour);
  for (const column of columns.keys()) paintAxis(sheet, grid, column);
  paintErrorBars(sheet, grid, trials.findLast(leads));
  for (const { column, part } of brushes) {
    const ends = part.map((at) => grid.spot(column, at));
    line(sheet, ends, sheet.colours.text, 5);
  }

  return {
    hintAt(pointer) {
      const position = grid.columnAt(pointer);
      const column = Math.min(Math.floor(position), grid.columns.length - 2);
      const crossings = paths.flatMap(({ trial, spots }) => {
        const [from, to] = spots.slice(column);
        if (!from || !to) return [];
        const spot = from.map((start, side) => start + (position - column) * (to[side] - start));
        return { trial, spot: /** @type {Spot} */ (spot) };
      });
      const trial = nearest(crossings, pointer)?.trial;
      return trial ? { trial: trial.id, lines: describe(trial) } : null;
    },
    select(from, to) {
      const column = Math.round(grid.columnAt(from));
      const [one, other] = [from, to].map((spot) => grid.placeAt(column, spot));
      setBrush({ column, part: [Math.min(one, other), Math.max(one, other)] });
    },
  };
}

/** @param {Axis} axis @returns {Column} */
export function parameterColumn(axis) {
  const place = (/** @type {Readable} */ trial) => axis.placeValue(parameterOf(trial, axis.name));
  return { axis, part: [0, 1], limits: [], strips: [], place };
}

/** @param {ValueScale} scale @returns {Column} */
export function quantityColumn({ axis, quantity, limits, strips, padded, place, barOf }) {
  return {
    axis,
    part: limits.length || strips.length ? padded : [0, 1],
    limits,
    strips,
    barOf,
    place(trial) {
      const value = quantity.read(trial);
      return value === null ? null : place(value);
    },
  };
}

/** @param {Sheet} sheet @param {Path[]} paths @param {string} highlight */
function paintPaths(sheet, paths, highlight) {
  const { pen, colours } = sheet;
  /** @param {Path} path @param {string} colour */
  const paint = ({ trial, spots }, colour, width = 1) => {
    const isSolid = trial.feasible && !trial.closest;
    line(sheet, spots, colour, width, isSolid ? [] : DASHES.map((each) => each * width));
  };
  for (const isChosen of [false, true]) {
    const some = paths.filter((path) => path.isChosen === isChosen);
    pen.globalAlpha = Math.min(
      (isChosen ? 3.5 : 1.8) / Math.sqrt(some.length),
      isChosen ? 0.8 : 0.3,
    );
    for (const path of some) paint(path, isChosen ? highlight : colours.muted);
  }
  const users = paths.filter(({ trial }) => trial.origin === "user");
  pen.globalAlpha = Math.min(0.8 / Math.sqrt(users.length), 1);
  for (const path of users) paint(path, colours.text);
  pen.globalAlpha = 1;
  for (const { spots } of users) if (spots[0]) markUsersPoint(sheet, spots[0]);
  const leader = paths.findLast(({ trial }) => leads(trial));
  if (leader) paint(leader, leader.trial.improved ? colours.best : colours.warn, 2.25);
}

/** @param {Sheet} sheet @param {Grid} grid @param {Readable} [leader] */
function paintErrorBars(sheet, grid, leader) {
  if (!leader) return;
  const colour = leader.improved ? sheet.colours.best : sheet.colours.warn;
  grid.columns.forEach(({ barOf }, column) => {
    const ends = barOf?.(leader)?.map((at) => grid.spot(column, at));
    if (ends) markErrorBar(sheet, ends[0], ends[1], colour, 2);
  });
}

/** @param {Sheet} sheet @param {Grid} grid @param {number} column */
function paintAxis(sheet, grid, column) {
  const { colours } = sheet;
  const { axis, part, limits, strips } = grid.columns[column];
  line(
    sheet,
    part.map((at) => grid.spot(column, at)),
    colours.muted,
  );
  for (const { at, beyond } of limits) {
    const broken = [at, part[beyond > 0 ? 1 : 0]].map((each) => grid.spot(column, each));
    line(sheet, broken, colours.bad, 4);
  }
  const length = Math.abs(grid.ends[1] - grid.ends[0]);
  const notes = [
    ...limits.map(({ at, label }) => ({ at, label, colour: colours.bad })),
    ...strips.map(({ beyond }) => ({
      at: 0.5 + 0.6 * beyond,
      label: "off scale",
      colour: colours.muted,
    })),
  ];
  const apart = (grid.isLying ? 56 : 14) / length;
  const widths = axis.ticks(5).map(({ label }) => sheet.pen.measureText(label).width);
  // The label at an end is moved inward, by half its width.
  const spacing = grid.isLying ? Math.max(64, 1.5 * Math.min(Math.max(...widths), 60) + 8) : 40;
  const ticks = axis
    .ticks(length / spacing)
    .filter((tick) => notes.every(({ at }) => Math.abs(at - tick.at) > apart))
    .map((tick) => ({ ...tick, colour: colours.muted }));
  const label = grid.isLying ? labelLying : labelUpright;
  label(sheet, grid, column, [...ticks, ...notes]);
}

/** @param {Sheet} sheet @param {Grid} grid @param {number} column @param {{at: number, label: string, colour: string}[]} ticks */
function labelUpright(sheet, grid, column, ticks) {
  const [x] = grid.spot(column, 0);
  const room = Math.min(grid.gap - 6, 2 * x, 2 * (sheet.width - x));
  write(sheet, grid.columns[column].axis.name, [x, 12], { room, colour: sheet.colours.text });
  const isLast = column === grid.columns.length - 1;
  for (const { at, label, colour } of ticks) {
    write(sheet, label, [x + (isLast ? 6 : -6), grid.spot(column, at)[1]], {
      align: isLast ? "left" : "right",
      room: Math.max(grid.gap - 8, UPRIGHT.side),
      colour,
      halo: true,
    });
  }
}

/** @param {Sheet} sheet @param {Grid} grid @param {number} column @param {{at: number, label: string, colour: string}[]} ticks */
function labelLying(sheet, grid, column, ticks) {
  const [, y] = grid.spot(column, 0);
  write(sheet, grid.columns[column].axis.name, [LYING.side, y - 13], {
    align: "left",
    room: sheet.width - 2 * LYING.side,
    colour: sheet.colours.text,
    halo: true,
  });
  for (const { at, label, colour } of ticks) {
    const room = Math.max(sheet.width / ticks.length, 60);
    write(sheet, label, [grid.spot(column, at)[0], y + 11], { room, colour, halo: true });
  }
}
