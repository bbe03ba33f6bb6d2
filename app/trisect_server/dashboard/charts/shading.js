/** The patterns for what is infeasible, or may be. */

import { h } from "../dom.js";

/** @import { Sheet, Spot } from "./canvas.js" */
/** @import { Standing } from "./grid.js" */

const PIXELS = 6;

/** What lies over a prediction. A feasible one stays bare. @param {Sheet} sheet @returns {Partial<Record<Standing, string | CanvasPattern>>} */
export function shadings(sheet) {
  const { surface, muted, line } = sheet.colours;
  return {
    "ruled out": line,
    infeasible: hatching(sheet, `${surface}b0`),
    unchecked: pattern(sheet, `${surface}60`, (pen, size) => {
      pen.arc(size / 2, size / 2, devicePixelRatio, 0, 2 * Math.PI);
      pen.fillStyle = muted;
      pen.fill();
    }),
  };
}

/** The fill of what is infeasible. @param {Sheet} sheet */
export function hatching(sheet, ground = sheet.colours.surface) {
  return pattern(sheet, ground, (pen, size) => {
    for (const shift of [0, size, 2 * size]) {
      pen.moveTo(shift + size, -size);
      pen.lineTo(shift - 2 * size, 2 * size);
    }
    Object.assign(pen, { strokeStyle: `${sheet.colours.muted}70`, lineWidth: devicePixelRatio });
    pen.stroke();
  });
}

/** @param {Sheet} sheet @param {string} ground @param {(pen: CanvasRenderingContext2D, size: number) => void} draw */
function pattern({ pen }, ground, draw) {
  const size = Math.round(PIXELS * devicePixelRatio);
  const tile = h("canvas", { width: size, height: size });
  const own = /** @type {CanvasRenderingContext2D} */ (tile.getContext("2d"));
  own.fillStyle = ground;
  own.fillRect(0, 0, size, size);
  draw(own, size);
  const made = /** @type {CanvasPattern} */ (pen.createPattern(tile, "repeat"));
  made.setTransform(new DOMMatrix().scale(1 / devicePixelRatio));
  return made;
}

/** A row of pixels, each with its fill or none. @param {Sheet} sheet @param {(string | CanvasPattern | undefined)[]} fills @param {Spot} corner @param {number} height */
export function paintRuns({ pen }, fills, [left, top], height) {
  let start = 0;
  fills.forEach((fill, x) => {
    if (x + 1 < fills.length && fill === fills[x + 1]) return;
    if (fill) {
      pen.fillStyle = fill;
      pen.fillRect(left + start, top, x + 1 - start, height);
    }
    start = x + 1;
  });
}
