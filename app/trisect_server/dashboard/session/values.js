/** A trial's parameters, outputs and metadata, with every digit. */

import { axisOf, isFree } from "../charts/axes.js";
import { h } from "../dom.js";
import { counted, setting } from "../format.js";
import { boundsOn, describeBounds, outputOf } from "./quantities.js";

/** Each value, and where it lies in its range. @param {Parameter[]} parameters @param {Params} params */
export function parameterList(parameters, params) {
  const items = parameters.flatMap((parameter) => [
    h("dt", { title: parameter.name }, parameter.name),
    h("dd", { class: "exact" }, `${params[parameter.name]}`),
    h("dd", { class: "range" }, ...range(parameter, params[parameter.name])),
  ]);
  return h("dl", { class: "parameters" }, ...items);
}

/** @param {Parameter} parameter @param {Value} value */
function range(parameter, value) {
  if (!isFree(parameter)) return ["fixed"];
  if (parameter.type === "choice") return [`one of ${counted(parameter.values.length, "choice")}`];
  const at = axisOf(parameter).placeValue(value);
  return [
    h("span", {}, setting(parameter.low)),
    h("span", { class: "track", style: `--at: ${(100 * at).toFixed(1)}%` }),
    h("span", {}, setting(parameter.high)),
  ];
}

/** In the session's order, and then any that the page has not heard of yet. @param {Session} session @param {Trial} trial */
export function outputNames(session, trial) {
  const names = new Set([...session.outputs, ...Object.keys(trial.outputs)]);
  return [...names].filter((name) => outputOf(trial, name) !== null);
}

/** @param {Session} session @param {Trial} trial @param {string[]} names */
export function outputList(session, trial, names) {
  const items = names.flatMap((name) => [
    h("dt", { title: name }, name),
    h("dd", { class: "exact" }, `${outputOf(trial, name)}`),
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
