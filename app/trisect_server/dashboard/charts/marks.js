/** The marks of trials. Each kind has its own shape, so that none is told by colour alone. */

import { line } from "./drawing.js";

/** @import { Sheet, Spot } from "./canvas.js" */

/** Corners, in units of the radius. @type {Record<string, Spot[]>} */
const SHAPES = {
  triangle: [
    [0, -1.25],
    [1.15, 0.85],
    [-1.15, 0.85],
  ],
  diamond: [
    [0, -1],
    [1, 0],
    [0, 1],
    [-1, 0],
  ],
  square: [
    [-1, -1],
    [1, -1],
    [1, 1],
    [-1, 1],
  ],
};

/** @param {Sheet} sheet @param {string} shape @param {Spot} spot @param {number} radius */
function trace({ pen }, shape, [x, y], radius) {
  pen.beginPath();
  if (shape === "circle") pen.arc(x, y, radius, 0, 2 * Math.PI);
  else
    for (const [across, down] of SHAPES[shape]) pen.lineTo(x + radius * across, y + radius * down);
  pen.closePath();
}

/** @param {Sheet} sheet @param {string} shape @param {Spot} spot @param {number} radius @param {{fill?: string | CanvasPattern, edge?: string, width?: number}} style */
export function mark(sheet, shape, spot, radius, { fill, edge, width = 1 }) {
  const { pen } = sheet;
  trace(sheet, shape, spot, radius);
  Object.assign(pen, { fillStyle: fill, strokeStyle: edge, lineWidth: width });
  if (fill) pen.fill();
  if (edge) pen.stroke();
}

/** @param {Sheet} sheet @param {Spot} spot @param {number} arm @param {string} colour */
export function cross(sheet, [x, y], arm, colour, width = 1.2) {
  for (const slope of [-1, 1]) {
    line(
      sheet,
      [
        [x - arm, y - slope * arm],
        [x + arm, y + slope * arm],
      ],
      colour,
      width,
    );
  }
}

/** With a tick across each end. @param {Sheet} sheet @param {Spot} from @param {Spot} to @param {string} colour */
export function markErrorBar(sheet, from, to, colour, width = 1.5) {
  const [across, down] = from[0] === to[0] ? [2.5 * width, 0] : [0, 2.5 * width];
  /** @param {Spot} end @returns {(Spot | null)[]} */
  const tick = ([x, y]) => [null, [x - across, y - down], [x + across, y + down]];
  line(sheet, [from, to, ...tick(from), ...tick(to)], colour, width);
}

/** A diamond around a start or queued point. @param {Sheet} sheet @param {Spot} spot */
export function markUsersPoint(sheet, spot) {
  mark(sheet, "diamond", spot, 7.5, { edge: sheet.colours.surface, width: 3.5 });
  mark(sheet, "diamond", spot, 7.5, { edge: sheet.colours.text, width: 1.4 });
}

/** A ring around the best, or a square around the closest. @param {Sheet} sheet @param {Spot} spot @param {{improved?: boolean}} leader */
export function markLeader(sheet, spot, leader, radius = 6) {
  const { best, warn } = sheet.colours;
  const [shape, edge] = leader.improved ? ["circle", best] : ["square", warn];
  mark(sheet, shape, spot, radius, { edge: "#fff", width: 4.5 });
  mark(sheet, shape, spot, radius, { edge, width: 2.5 });
  // Infeasible trials crowd around a best that is at its limit, and one could be taken for it.
  if (leader.improved) mark(sheet, shape, spot, radius / 2, { fill: best, edge: "#fff" });
}

/** @param {Sheet} sheet @param {Spot} spot */
export function markFront(sheet, spot, radius = 3.5) {
  mark(sheet, "circle", spot, radius, {
    fill: sheet.colours.best,
    edge: sheet.colours.surface,
    width: 0.6,
  });
}

/** The last such result is the best or, while none is feasible, the closest. @param {{improved?: boolean, closest?: boolean}} result */
export function leads({ improved, closest }) {
  return improved || closest === true;
}
