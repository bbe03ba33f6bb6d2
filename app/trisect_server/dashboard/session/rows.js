/** The rows and columns of the table of trials. */

import { h } from "../dom.js";
import {
  count,
  counted,
  duration,
  numberBeside,
  plusMinus,
  secondsBetween,
  setting,
  shorten,
} from "../format.js";
import { table, trialBadge, trialLink } from "../widgets.js";
import { estimatedAt, evidence } from "./estimates.js";
import { sortKey } from "./listing.js";
import {
  boundsOn,
  errorOf,
  isObjective,
  ORIGINS,
  objectives,
  outputOf,
  parameterOf,
} from "./quantities.js";

/** @import { View } from "../pages/session.js" */
/** @import { Column } from "../widgets.js" */
/** @import { Selection } from "./listing.js" */

export const MOST_PARAMETERS = 8;

/** @param {View} view @param {Trial[]} trials @param {string[]} outputs @param {Selection} selection */
export function trialTable(view, trials, outputs, { filter, sort, isDescending }) {
  const { session, front } = view;
  const aims = objectives(session);
  const parameters = session.parameters
    .slice(0, MOST_PARAMETERS)
    .filter(({ name }) => !front || !isObjective(session, name));
  /** @param {string} key @param {string} heading @param {string} kind @returns {Column} */
  const sortable = (key, heading, kind) => {
    const order = key !== sort ? null : isDescending || !key ? "descending" : "ascending";
    return [heading, kind, { key, order }];
  };
  /** A row of the front is a mean, which has no seed. @type {Column[]} */
  const seeds = session.noise && filter !== "front" ? [["Seed", "number"]] : [];
  return table(
    [
      sortable("", "Trial", ""),
      ["State"],
      ...aims.map((aim) => {
        const heading = front ? aim.label : aim.name === "value" ? "Value" : aim.name;
        return sortable(sortKey(aim), heading, "number text");
      }),
      ...outputs.map((name) => sortable(`output:${name}`, name, "number text")),
      ...parameters.map(({ name, type }) =>
        sortable(`parameter:${name}`, name, type === "choice" ? "text" : "number text"),
      ),
      ...seeds,
      ["Worker", "text"],
      ["Took", "number"],
      ["Notes", "notes"],
    ],
    trials.map((trial) => [
      trialLink(view.session, trial.id),
      trialBadge(trial),
      ...aims.map(({ read, error }) =>
        h(
          "span",
          { class: trial.feasible === false && "void" },
          plusMinus(read(trial), error(trial)),
        ),
      ),
      ...outputs.map((name) => outputCell(session, trial, name)),
      ...parameters.map(({ name }) => {
        const value = parameterOf(trial, name);
        return h("span", { class: value === null && "void" }, setting(value));
      }),
      ...seeds.map(() => `${trial.seed ?? "–"}`),
      trial.worker ?? "–",
      trial.started_at && trial.finished_at
        ? duration(secondsBetween(trial.started_at, trial.finished_at))
        : "–",
      notes(view, trial),
    ]),
  );
}

/** @param {Session} session @param {Trial} trial @param {string} name */
function outputCell(session, trial, name) {
  const value = outputOf(trial, name);
  const broken = session.limits.find(
    (limit) => limit.name === name && trial.violated.includes(limit.constraint),
  );
  const error = errorOf(trial, name);
  if (!broken || value === null) return plusMinus(value, error);
  const text = `✗ ${error ? plusMinus(value, error) : numberBeside(value, boundsOn(session, name))}`;
  return h("span", { class: "error", title: `Breaks ${broken.constraint}` }, text);
}

/** @param {View} view @param {Trial} trial */
function standing(view, trial) {
  const { session, progress, front, repeats } = view;
  const { id, estimate } = trial;
  if (estimate) return evidence(estimate);
  if (!session.noise) {
    if (id === progress.closest_trial) return "closest";
    return id === progress.best?.trial ? "best" : front?.ids.has(id) && "on the front";
  }
  if (!estimatedAt(view, trial)) return repeats.has(id) && `repeats trial ${repeats.get(id)}`;
  if (session.closest) return "at the closest point";
  return front ? "at a point of the front" : "at the recommended point";
}

/** @param {View} view @param {Trial} trial */
function notes(view, trial) {
  const { reason, origin, attempt, steps, violated } = trial;
  const others = violated.length > 1 ? ` and ${count(violated.length - 1)} more` : "";
  // A long reason is a program's output, whose last line says most.
  const lastLine = reason?.trim().split("\n").at(-1);
  return [
    standing(view, trial),
    violated.length > 0 && `breaks ${shorten(violated[0], 60)}${others}`,
    lastLine && shorten(lastLine, 160),
    steps !== null && counted(steps, "step"),
    ORIGINS[origin],
    attempt > 1 && `attempt ${attempt}`,
  ]
    .filter(Boolean)
    .join(" · ");
}
