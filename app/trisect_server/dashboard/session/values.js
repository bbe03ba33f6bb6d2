/** A trial's parameters, outputs and metadata, with every digit. */

import { axisOf, isFree } from "../charts/axes.js";
import { h } from "../dom.js";
import { counted, plusMinus, setting } from "../format.js";
import { boundsOn, describeBounds, errorOf, outputOf, parameterOf } from "./quantities.js";

/** Each value, and where it lies in its range. @param {Parameter[]} parameters @param {Params} params */
export function parameterList(parameters, params) {
  const items = parameters.flatMap((parameter) => {
    const value = parameterOf({ params }, parameter.name);
    const name = h("dt", { title: parameter.name }, parameter.name);
    if (value !== null)
      return [
        name,
        h("dd", { class: "exact" }, `${value}`),
        h("dd", { class: "range" }, ...range(parameter, value)),
      ];
    const condition = describeCondition(parameter);
    return [
      name,
      h("dd", { class: "void" }, "absent"),
      h("dd", { class: "range", title: condition }, condition),
    ];
  });
  return h("dl", { class: "parameters" }, ...items);
}

/** @param {Parameter} parameter */
function describeCondition({ when = {} }) {
  const parts = Object.entries(when).map(([name, values]) => `${name} is ${values.join(" or ")}`);
  return `only if ${parts.join(", and ")}`;
}

/** @param {Parameter} parameter @param {Value} value */
function range(parameter, value) {
  if (!isFree(parameter)) return ["fixed"];
  if (parameter.type === "choice") return [`one of ${counted(parameter.values.length, "choice")}`];
  const at = axisOf({ ...parameter, when: undefined }).placeValue(value);
  return [
    h("span", {}, setting(parameter.low)),
    h("span", {
      class: "track",
      title: parameter.step ? `In steps of ${parameter.step}` : null,
      style: `--at: ${(100 * at).toFixed(1)}%`,
    }),
    h("span", {}, setting(parameter.high)),
  ];
}

/** In the session's order, and then any that the page has not heard of yet. @param {Session} session @param {Trial} trial */
export function outputNames(session, trial) {
  const names = new Set([...session.outputs, ...Object.keys(trial.outputs)]);
  return [...names].filter((name) => outputOf(trial, name) !== null);
}

/** A mean is rounded to its error, and what was told is not. @param {Trial} trial @param {number | null} value @param {number | null} error */
export function inFull({ estimate }, value, error) {
  if (estimate) return plusMinus(value, error, 9);
  return error === null ? `${value}` : `${value} ± ${error}`;
}

/** @param {Session} session @param {Trial} trial @param {string[]} names */
export function outputList(session, trial, names) {
  const items = names.flatMap((name) => [
    h("dt", { title: name }, name),
    h("dd", { class: "exact" }, inFull(trial, outputOf(trial, name), errorOf(trial, name))),
    h("dd", { class: "range" }, describeBounds(boundsOn(session, name))),
  ]);
  return h("dl", { class: "parameters outputs" }, ...items);
}

/** @param {object} metadata */
export function metadataBlock(metadata) {
  const text = JSON.stringify(metadata, null, 2);
  return (
    text !== "{}" &&
    h("div", { class: "metadata" }, h("h2", {}, "Metadata"), h("pre", { tabindex: 0 }, text))
  );
}
