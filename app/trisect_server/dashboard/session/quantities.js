/** The numbers of a trial that can be plotted: an objective, any output, or a slack. */

import { number, numberBeside, plusMinus } from "../format.js";
import { evidence } from "./estimates.js";

/**
 * @typedef {object} Quantity
 * @property {string} key Its name in the page's address. The first objective's is "".
 * @property {string} name
 * @property {Bounds} bounds
 * @property {boolean} [isLog] A parameter has a scale of its own.
 * @property {{output?: string, constraint?: number}} source What a sample must be asked for.
 * @property {(trial: Readable) => number | null} read
 * @property {(trial: Readable) => number | null} error The standard error: estimated, or as told.
 */
/** @typedef {Quantity & SessionObjective & {label: string}} Objective */

/** What a reader should know of where a trial came from. @type {Record<string, string>} */
export const ORIGINS = {
  local: "local search",
  imported: "imported",
  user: "start or queued point",
};

/** @param {Session} session */
export function objectiveName(session) {
  return session.objectives[0].name;
}

/** @param {{objectives: SessionObjective[]}} session */
export function hasFront({ objectives }) {
  return objectives.length > 1;
}

/** @param {Session} session @param {string} name */
export function isObjective({ objectives }, name) {
  return objectives.some((each) => each.name === name);
}

/** An arrow points the way that is better. @param {SessionObjective} objective */
export function arrowOf({ direction }) {
  return direction === "minimize" ? "↓" : "↑";
}

/** A name may be `constructor`, which every object inherits. @template Item @param {Record<string, Item>} items @param {string} name */
function entry(items, name) {
  return Object.hasOwn(items, name) ? items[name] : null;
}

/** @param {{outputs: Outputs}} trial @param {string} name */
export function outputOf({ outputs }, name) {
  return entry(outputs, name);
}

/** Null if it is absent. @param {{params: Params}} trial @param {string} name */
export function parameterOf({ params }, name) {
  return entry(params, name);
}

/** The standard error of an output. @param {Readable} trial @param {string} name */
export function errorOf({ estimate, standard_errors = {} }, name) {
  if (estimate) return entry(estimate.outputs, name)?.standard_error ?? null;
  return entry(standard_errors, name);
}

/** Without the objectives. Those that a constraint names come first. @param {Session} session */
export function otherOutputs(session) {
  return session.outputs.filter((name) => !isObjective(session, name));
}

/** The tightest of the limits on a name. @param {Session} session @param {string} name @returns {Bounds} */
export function boundsOn({ limits }, name) {
  const own = limits.filter((limit) => limit.name === name);
  const lows = own.flatMap(({ low }) => low ?? []);
  const highs = own.flatMap(({ high }) => high ?? []);
  return {
    low: lows.length ? Math.max(...lows) : null,
    high: highs.length ? Math.min(...highs) : null,
  };
}

/** @param {Bounds} bounds */
export function describeBounds({ low, high }) {
  if (low === null) return high === null ? "" : `limit ${number(high)}`;
  return high === null ? `lower limit ${number(low)}` : `limits ${number(low)} to ${number(high)}`;
}

/** @param {Session} session @returns {Quantity} */
function firstObjective(session) {
  const name = objectiveName(session);
  return {
    key: "",
    name,
    bounds: boundsOn(session, name),
    source: {},
    read: ({ value }) => value,
    error: (trial) => (trial.estimate ? trial.estimate.standard_error : errorOf(trial, name)),
  };
}

/** @param {Session} session @param {string} name @returns {Quantity} */
export function output(session, name) {
  return {
    key: `output:${name}`,
    name,
    bounds: boundsOn(session, name),
    source: { output: name },
    read: (trial) => (trial.state === "failed" ? null : outputOf(trial, name)),
    error: (trial) => errorOf(trial, name),
  };
}

/** @param {Session} session @param {Parameter} own @returns {Quantity} */
function parameter(session, own) {
  const { name } = own;
  return {
    isLog: own.type !== "choice" && own.scale === "log",
    key: `parameter:${name}`,
    name,
    bounds: boundsOn(session, name),
    source: {},
    read: ({ state, params }) => (state === "completed" ? Number(params[name]) : null),
    error: () => null,
  };
}

/** @param {Session} session @returns {Objective[]} */
export function objectives(session) {
  return session.objectives.map((each, index) => {
    const own = session.parameters.find(({ name }) => name === each.name);
    const later = own ? parameter(session, own) : output(session, each.name);
    const quantity = index ? later : firstObjective(session);
    return { ...quantity, ...each, label: `${arrowOf(each)} ${each.name}` };
  });
}

/** @param {Session} session @param {number} index @returns {Quantity} */
function slack({ constraints }, index) {
  return {
    key: `slack:${index}`,
    name: `slack in ${constraints[index]}`,
    bounds: { low: 0, high: null },
    source: { constraint: index },
    read: (trial) => trial.slack ?? null,
    error: ({ estimate }) => estimate?.slacks[index].standard_error ?? null,
  };
}

/** A constraint's signs, such as `<` for `<=`. A name in backticks may hold any. @param {string} text @returns {string[]} */
export function relationsIn(text) {
  return text.replace(/`[^`]*`/g, "").match(/[<>]|==/g) ?? [];
}

/** By constraint, the limits that say all of it. That of `0 <= x <= y` does not. @param {Session} session */
export function wholeLimits({ limits }) {
  const whole = limits.filter(
    ({ constraint, low, high }) =>
      [low, high].filter((end) => end !== null).length === relationsIn(constraint).length,
  );
  return new Map(whole.map((limit) => [limit.constraint, limit]));
}

/** For each constraint, what shows it best: the output that it limits, or else its slack. @param {Session} session */
export function constrained(session) {
  const outputs = new Set(session.outputs);
  const limited = wholeLimits(session);
  return session.constraints.map((text, index) => {
    const name = limited.get(text)?.name;
    if (name === objectiveName(session)) return firstObjective(session);
    return name !== undefined && outputs.has(name) ? output(session, name) : slack(session, index);
  });
}

/** The objectives come first. @param {Session} session @returns {Quantity[]} */
export function quantities(session) {
  return [
    ...objectives(session),
    ...otherOutputs(session).map((name) => output(session, name)),
    ...constrained(session).filter(({ source }) => source.constraint !== undefined),
  ];
}

/** A result in words, a line each. @param {Session} session @param {Outcome & {origin?: string, closest?: boolean, onFront?: boolean}} result */
export function describeResult(session, { state, value, feasible, origin, closest, onFront }) {
  const label = state === "truncated" ? "truncated at" : objectiveName(session);
  return [
    session.noise && value !== null && "a single result",
    feasible === false && (closest ? "infeasible, but the closest" : "infeasible"),
    feasible &&
      (onFront
        ? "on the front"
        : onFront === false
          ? "dominated"
          : session.constraints.length > 0 && "feasible"),
    value === null ? state : !hasFront(session) && `${label} ${number(value, 9)}`,
    ORIGINS[origin ?? ""],
  ].filter((line) => typeof line === "string");
}

/** With the numbers that a plot shows of it. @param {Session} session @param {Readable} trial @param {Quantity[]} shown */
export function describeTrial(session, trial, shown) {
  const others = shown.filter(({ name }) => !isObjective(session, name));
  const { estimate, onFront, improved } = trial;
  const all = hasFront(session) || estimate ? [...objectives(session), ...others] : others;
  const numbers = all.flatMap(({ name, bounds, read, error }) => {
    const [value, limits] = [read(trial), describeBounds(bounds)];
    if (value === null) return [];
    const text = error(trial) ? plusMinus(value, error(trial)) : numberBeside(value, bounds, 9);
    return `${name}: ${text}${limits && ` (${limits})`}`;
  });
  if (!estimate) return [...describeResult(session, trial), ...numbers];
  const role = onFront ? "on the front" : improved ? "recommended" : "the closest";
  return [`${role}: ${evidence(estimate)}`, ...numbers];
}
