/** Two objectives against each other: the front, the trials behind it, and the reference. */

import { nearest } from "./canvas.js";
import { line, write } from "./drawing.js";
import { mark, markErrorBar, markLeader, markUsersPoint } from "./marks.js";

/** @import { Sheet, Spot } from "./canvas.js" */
/** @import { Frame } from "./drawing.js" */
/** @typedef {"infeasible" | "dominated" | "excluded" | "chosen"} Standing */
/**
 * `bars` has the pixels at which an estimate's error bars end.
 * @typedef {{trial: Trial | SampledTrial, standing: Standing, spot: Spot, bars: {x?: number[], y?: number[]}}} Dot
 */

const CROWD = 400;

/** Shades what lies outside the limits. @param {Sheet} sheet @param {Frame} frame @param {Span[]} limits Across and up, within the frame. */
export function paintLimits({ pen, colours }, frame, [across, up]) {
  const [left, right] = across.map((at) => frame.x(at));
  const [bottom, top] = up.map((at) => frame.y(at));
  pen.beginPath();
  pen.rect(frame.left, frame.top, frame.width, frame.height);
  if (left < right && top < bottom) pen.rect(left, top, right - left, bottom - top);
  pen.fillStyle = `${colours.muted}22`;
  pen.fill("evenodd");
}

/** A dashed line for each objective whose reference is on view. @param {Sheet} sheet @param {Frame} frame @param {number[]} places */
export function paintReference(sheet, frame, places) {
  const [x, y] = [frame.x(places[0]), frame.y(places[1])];
  const { left, top } = frame;
  const [right, bottom] = [left + frame.width, top + frame.height];
  const colour = sheet.colours.good;
  /** @param {Spot} from @param {Spot} to @param {Spot} labelAt @param {CanvasTextAlign} align */
  const rule = (from, to, labelAt, align) => {
    if (!frame.holds(from)) return;
    line(sheet, [from, to], colour, 1.2, [5, 3]);
    write(sheet, "reference", labelAt, { align, colour, halo: true });
  };
  const middle = (top + bottom) / 2;
  if (x > (left + right) / 2) rule([x, top], [x, bottom], [x - 5, middle], "right");
  else rule([x, top], [x, bottom], [x + 5, middle], "left");
  rule([left, y], [right, y], [(left + right) / 2, y + (y < middle ? 9 : -9)], "center");
}

/**
 * Gives what finds the dot under the pointer, where the front comes before what is behind it.
 * @param {Sheet} sheet
 * @param {Dot[]} dots The later lie on top.
 */
export function paintDots(sheet, dots) {
  const { pen, colours } = sheet;
  const chosen = dots.filter(({ standing }) => standing === "chosen");
  const [small, large] = [dots.length > CROWD ? 2 : 2.75, chosen.length > CROWD ? 2.25 : 4];
  const rim = chosen.length > CROWD ? undefined : colours.surface;
  for (const { standing, spot, bars } of dots) {
    const [x, y] = spot;
    const isMember = standing === "chosen" || standing === "excluded";
    const colour = isMember ? colours.best : colours.warn;
    pen.globalAlpha = standing === "excluded" ? 0.2 : 0.55;
    if (bars.x) markErrorBar(sheet, [bars.x[0], y], [bars.x[1], y], colour, 1);
    if (bars.y) markErrorBar(sheet, [x, bars.y[0]], [x, bars.y[1]], colour, 1);
  }
  // Of a large front most dots would fall on a pixel that has one already.
  const taken = new Set();
  for (const { standing, spot } of dots) {
    const pixel = `${standing} ${Math.round(spot[0])} ${Math.round(spot[1])}`;
    if (taken.has(pixel)) continue;
    taken.add(pixel);
    pen.globalAlpha = standing === "chosen" ? 1 : standing === "dominated" ? 0.45 : 0.7;
    if (standing === "infeasible") mark(sheet, "triangle", spot, small, { edge: colours.muted });
    else if (standing === "dominated") mark(sheet, "circle", spot, small, { fill: colours.accent });
    else if (standing === "excluded") mark(sheet, "circle", spot, small, { edge: colours.best });
    else mark(sheet, "circle", spot, large, { fill: colours.best, edge: rim });
  }
  pen.globalAlpha = 1;
  for (const { trial, spot } of dots) {
    if (trial.origin === "user") markUsersPoint(sheet, spot);
    if ("closest" in trial && trial.closest) markLeader(sheet, spot, trial);
  }
  return (/** @type {Spot} */ spot) => nearest(chosen, spot, 6) ?? nearest(dots, spot, 14);
}
