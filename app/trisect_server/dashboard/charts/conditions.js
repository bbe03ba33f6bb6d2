/** The parts of a map in which no point lies, because one axis depends on the other. */

import { axisOf } from "./axes.js";

/** @typedef {{x: Span, y: Span}} Box */

/** In the unit square. @param {Parameter[]} all @param {Parameter} x @param {Parameter} [y] @returns {Box[]} */
export function impossibleBoxes(all, x, y) {
  if (!y) return [];
  const turned = boxesUnder(all, y, x).map((box) => ({ x: box.y, y: box.x }));
  return [...boxesUnder(all, x, y), ...turned];
}

/** With the switch across. @param {Parameter[]} all @param {Parameter} choice @param {Parameter} dependent @returns {Box[]} */
function boxesUnder(all, choice, dependent) {
  const conditions = conditionsOf(all, dependent);
  const own = conditions.filter(([name]) => name === choice.name);
  if (choice.type !== "choice" || !own.length) return [];
  const [across, up] = [axisOf(choice), axisOf(dependent)];
  /** @type {Span} */
  const present = [up.from, 1];
  // Whether it can be absent even under the right choice.
  const dependsOnMore = conditions.length > own.length + conditionsOf(all, choice).length;
  const boxes = choice.values.flatMap((value, index) => {
    const x = across.placeSpan([index, index]);
    if (!own.every(([, values]) => values.includes(value))) return { x, y: present };
    return dependsOnMore ? [] : { x, y: up.placeSpan(null) };
  });
  return across.from ? [...boxes, { x: across.placeSpan(null), y: present }] : boxes;
}

/** Its own, and those of the choices that they name. @param {Parameter[]} all @param {Parameter} parameter */
function conditionsOf(all, parameter) {
  const needed = new Set([parameter]);
  for (const { when = {} } of needed)
    for (const each of all) if (Object.hasOwn(when, each.name)) needed.add(each);
  return [...needed].flatMap(({ when = {} }) => Object.entries(when));
}
