/** Finds the trials of one page of the table. */

import { get } from "../api.js";
import { axisOf } from "../charts/axes.js";
import { objectives, outputOf, parameterOf } from "./quantities.js";

/** @import { View } from "../pages/session.js" */
/** @import { Objective } from "./quantities.js" */
/**
 * @typedef {object} Selection
 * @property {string} filter A state, `feasible`, `infeasible`, `front`, or "" for all.
 * @property {string} sort `value`, `parameter:NAME`, `output:NAME`, or "" for the newest first.
 * @property {boolean} isDescending
 */
/**
 * `next` is where the next page begins. `among` is set if the page was picked out of a sample.
 * @typedef {{trials: Trial[], next: number | null, among?: {matches: number, sample?: Sample}}} Page
 */

export const PAGE = 15;
const MOST_SORTED = 10_000;

/** The server lists trials by state and id alone. Any other selection is made here. @param {Selection} selection */
export function needsSample({ filter, sort }) {
  return sort !== "" || filter.endsWith("feasible");
}

/** @param {Objective} objective */
export function sortKey({ key }) {
  return key || "value";
}

/** The objective that a sort goes by, if any does. @param {Session} session @param {string} sort */
export function sortedObjective(session, sort) {
  return objectives(session).find((objective) => sortKey(objective) === sort);
}

/** A link may name a column that the session does not have. @param {Session} session @param {string} sort */
export function canSortBy({ parameters, outputs }, sort) {
  return (
    sort === "value" ||
    parameters.some(({ name }) => sort === `parameter:${name}`) ||
    outputs.some((name) => sort === `output:${name}`)
  );
}

/** @param {View} view */
export function listing({ path, session, front }) {
  /** The last page's trials, which need not be asked for again. @type {Map<number, Trial>} */
  let known = new Map();

  /** @param {Selection} selection @param {number | null} start @returns {Promise<Page>} */
  return async (selection, start) => {
    const { query, keyOf } = column(session, selection.sort);
    const isRanking = sortedObjective(session, selection.sort) !== undefined;
    const end = (start ?? 0) + PAGE;
    if (front && selection.filter === "front") {
      const all = sorted(front.chosen, { ...selection, filter: "" }, keyOf, isRanking);
      const next = end < all.length ? end : null;
      return { trials: all.slice(start ?? 0, end), next, among: { matches: all.length } };
    }
    if (!needsSample(selection)) {
      const state = selection.filter || null;
      return get(`${path}/trials`, { order: "descending", state, after: start, limit: PAGE });
    }
    /** @type {Sample} */
    const sample = await get(`${path}/sample`, { ...query, limit: MOST_SORTED });
    const matches = sorted(sample.trials, selection, keyOf, isRanking);
    /** @type {Trial[]} */
    const trials = await Promise.all(
      matches.slice(start ?? 0, end).map(({ id, finished_at }) => {
        const trial = known.get(id);
        return trial?.finished_at === finished_at ? trial : get(`${path}/trials/${id}`);
      }),
    );
    known = new Map(trials.map((trial) => [trial.id, trial]));
    const next = end < matches.length ? end : null;
    return { trials, next, among: { matches: matches.length, sample } };
  };
}

/**
 * @param {Session} session
 * @param {string} sort
 * @returns {{query: Record<string, string>, keyOf: (trial: Readable) => number | null}}
 */
function column({ parameters }, sort) {
  const parameter = parameters.find(({ name }) => sort === `parameter:${name}`);
  if (parameter) {
    const { name } = parameter;
    const axis = axisOf(parameter);
    /** @param {Readable} trial */
    const keyOf = (trial) => {
      const value = parameterOf(trial, name);
      if (value === null) return null;
      return parameter.type === "choice" ? axis.placeValue(value) : Number(value);
    };
    return { query: { parameter: name }, keyOf };
  }
  if (sort.startsWith("output:")) {
    const name = sort.slice("output:".length);
    return { query: { output: name }, keyOf: (trial) => outputOf(trial, name) };
  }
  return { query: {}, keyOf: ({ id, value }) => (sort ? value : -id) };
}

/**
 * @template {Readable} Listed
 * @param {Listed[]} trials
 * @param {Selection} selection
 * @param {(trial: Readable) => number | null} keyOf
 * @param {boolean} isRanking Whether the key is an objective.
 */
function sorted(trials, { filter, sort, isDescending }, keyOf, isRanking) {
  /** @param {Listed} trial */
  const matches = ({ state, feasible }) =>
    filter.endsWith("feasible")
      ? feasible === (filter === "feasible")
      : !filter || filter === state;
  // An infeasible value, or a partial sum, must not head the list as if it were the best.
  /** @param {Listed} trial */
  const tier = (trial) => (keyOf(trial) === null ? 2 : isRanking && !trial.feasible ? 1 : 0);
  const sign = sort && isDescending ? -1 : 1;
  return trials
    .filter(matches)
    .sort(
      (one, other) => tier(one) - tier(other) || sign * (Number(keyOf(one)) - Number(keyOf(other))),
    );
}
