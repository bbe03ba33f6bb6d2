/** How the map paints a cell, a point, and what is ruled out. */

import { cross, mark } from "./marks.js";

/** @import { Sheet, Spot } from "./canvas.js" */
/** @import { Frame } from "./drawing.js" */
/** @import { Tile } from "./partition.js" */

const EDGE = "rgb(8 10 34 / 50%)";

/** Covers the cells where no trial can lie. @param {Sheet} sheet @param {Frame} frame @param {{x: Span, y: Span}[]} boxes */
export function paintRuledOut(sheet, frame, boxes) {
  const { pen, colours } = sheet;
  // One path, so that no seams show between the boxes.
  pen.beginPath();
  for (const box of boxes) {
    const { left, right, top, bottom } = edgesOf(sheet, frame, box);
    if (left < right && top < bottom) pen.rect(left, top, right - left, bottom - top);
  }
  pen.fillStyle = colours.line;
  pen.fill();
}

/** Kept to the sheet: a canvas loses its way with the huge numbers of a deep zoom. @param {Sheet} sheet @param {Frame} frame @param {{x: Span, y: Span}} box */
function edgesOf({ width, height }, frame, { x, y }) {
  const [left, right] = [Math.max(frame.x(x[0]), 0), Math.min(frame.x(x[1]), width)];
  const [top, bottom] = [Math.max(frame.y(y[1]), 0), Math.min(frame.y(y[0]), height)];
  return { left, right, top, bottom };
}

/** A trial off the tree. @param {Sheet} sheet @param {MapPoint} point @param {Spot} spot @param {string | CanvasPattern} fill */
export function paintPoint(sheet, { state, feasible, origin }, spot, fill) {
  const { colours } = sheet;
  if (state === "failed") {
    cross(sheet, spot, 3.5, colours.surface, 3.5);
    cross(sheet, spot, 3, colours.bad, 1.6);
  } else if (feasible === false) {
    mark(sheet, "triangle", spot, 3.25, { fill: colours.surface, edge: colours.muted });
  } else {
    mark(sheet, "circle", spot, 4, { fill: EDGE });
    mark(sheet, "circle", spot, 2.75, {
      fill,
      edge: origin === "local" ? colours.local : "#fff",
      width: origin === "local" ? 1.4 : 0.8,
    });
  }
}

/** @param {Sheet} sheet @param {Frame} frame @param {Tile} tile @param {string | CanvasPattern | null} fill */
export function paintTile(sheet, frame, tile, fill) {
  const { pen, colours } = sheet;
  const { cell } = tile;
  const { left, right, top, bottom } = edgesOf(sheet, frame, tile);
  const side = Math.min(right - left, bottom - top);
  const box = /** @type {const} */ ([
    left,
    top,
    Math.max(right - left, 1),
    Math.max(bottom - top, 1),
  ]);
  if (fill) {
    pen.fillStyle = fill;
    pen.fillRect(...box);
  }
  if (side < 2) return;
  Object.assign(pen, {
    strokeStyle: fill && cell.feasible !== false ? EDGE : colours.muted,
    lineWidth: Math.min(side / 14, 0.9),
  });
  pen.strokeRect(...box);
  if (fill && cell.state === "failed" && side > 8) {
    cross(sheet, [(left + right) / 2, (top + bottom) / 2], Math.min(side / 5, 4), "#fff");
  }
}
