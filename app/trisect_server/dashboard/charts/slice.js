/** One parameter against a quantity. */

import { setting } from "../format.js";
import { parameterOf } from "../session/quantities.js";
import { nearest } from "./canvas.js";
import { Frame, line, write } from "./drawing.js";
import {
  cross,
  leads,
  mark,
  markErrorBar,
  markFront,
  markLeader,
  markUsersPoint,
} from "./marks.js";

/** @import { Axis } from "./axes.js" */
/** @import { Painting, Sheet, Spot } from "./canvas.js" */
/** @import { Edge, ValueScale } from "./values.js" */

/**
 * @param {Sheet} sheet
 * @param {SampledTrial[]} trials
 * @param {Axis} axis
 * @param {ValueScale} scale
 * @param {(trial: SampledTrial) => string[]} describe
 * @returns {Painting}
 */
export function paintSlice(sheet, trials, axis, scale, describe) {
  const { pen, colours } = sheet;
  const upright = {
    name: scale.axis.name,
    ticks: (/** @type {number} */ most) => scale.axis.ticks(most, [-0.04, 1.04]),
  };
  const frame = new Frame(sheet, axis, upright, { parts: [[-0.02, 1.02], scale.padded] });
  for (const limit of scale.limits) paintEdge(sheet, frame, limit, colours.bad);
  for (const strip of scale.strips)
    paintEdge(sheet, frame, { ...strip, label: "off scale" }, colours.muted, true);
  const marks = trials.flatMap((trial) => {
    const value = scale.quantity.read(trial);
    if (value === null && trial.state !== "failed") return [];
    const x = frame.x(axis.placeValue(parameterOf(trial, axis.name)));
    /** @type {Spot} */
    const spot = [x, value === null ? frame.top - 3 : frame.y(scale.place(value))];
    return { trial, spot };
  });
  const radius = trials.length > 400 ? 2 : 2.75;
  const opacity = trials.length > 400 ? 0.45 : 0.6;
  for (const { trial, spot } of marks.filter(({ trial }) => !trial.estimate)) {
    // An outline has less ink than a dot.
    pen.globalAlpha = trial.feasible === false ? opacity + 0.25 : opacity;
    paintTrial(sheet, trial, spot, radius);
  }
  pen.globalAlpha = 1;
  for (const { trial, spot } of marks) {
    const [from, to] = scale.barOf(trial)?.map((at) => frame.y(at)) ?? [];
    if (from === undefined) continue;
    const colour = trial.closest ? colours.warn : colours.best;
    markErrorBar(sheet, [spot[0], from], [spot[0], to], colour, trial.onFront ? 0.8 : 1.5);
  }
  for (const { trial, spot } of marks) if (trial.onFront) markFront(sheet, spot, radius + 0.75);
  for (const { trial, spot } of marks) if (trial.origin === "user") markUsersPoint(sheet, spot);
  const leading = trials.findLast(leads);
  const leader = marks.find(({ trial }) => trial === leading);
  if (leader) markLeader(sheet, leader.spot, leader.trial);
  return {
    hintAt(spot) {
      const trial = (nearest(leader ? [leader] : [], spot, 4) ?? nearest(marks, spot))?.trial;
      if (!trial) return null;
      return {
        trial: trial.id,
        lines: [...describe(trial), `${axis.name}: ${setting(parameterOf(trial, axis.name))}`],
      };
    },
  };
}

/** @param {Sheet} sheet @param {SampledTrial} trial @param {Spot} spot @param {number} radius */
function paintTrial(sheet, { state, feasible, origin }, spot, radius) {
  const { colours } = sheet;
  if (state === "failed") cross(sheet, spot, 3, colours.bad, 1.4);
  else if (state === "truncated") mark(sheet, "circle", spot, radius, { edge: colours.muted });
  else if (!feasible) mark(sheet, "triangle", spot, radius, { edge: colours.muted });
  else
    mark(sheet, "circle", spot, radius, {
      fill: origin === "local" ? colours.local : colours.accent,
    });
}

/** A dashed line, with what lies beyond it shaded. @param {Sheet} sheet @param {Frame} frame @param {Edge} edge @param {string} colour */
export function paintEdge(sheet, frame, { at, beyond, label }, colour, isCrowded = false) {
  const [y, right] = [frame.y(at), frame.left + frame.width];
  const end = beyond > 0 ? frame.top : frame.top + frame.height;
  sheet.pen.fillStyle = `${colour}14`;
  sheet.pen.fillRect(frame.left, y, frame.width, end - y);
  line(
    sheet,
    [
      [frame.left, y],
      [right, y],
    ],
    colour,
    1,
    [5, 3],
  );
  const hasRoom = !isCrowded && Math.abs(end - y) > 10;
  write(sheet, label, [right - 3, y - 7 * (hasRoom ? beyond : -beyond)], {
    align: "right",
    room: frame.width,
    colour,
  });
}
