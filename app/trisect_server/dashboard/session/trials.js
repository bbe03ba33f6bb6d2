/** The table of trials, newest first. */

import { choice, choose, wholeChoice } from "../address.js";
import { explain, get, request } from "../api.js";
import { h, update } from "../dom.js";
import { count, counted, duration, number, secondsBetween, setting, shorten } from "../format.js";
import { Feed } from "../live.js";
import { button, card, menu, table, trialBadge } from "../widgets.js";
import { ORIGINS, objectiveName, otherOutputs, outputOf } from "./quantities.js";
import { trialLink } from "./trial.js";

/** @import { View } from "../pages/session.js" */

const PAGE = 15;
const MOST_PARAMETERS = 8;
const LONGEST_PAUSE_SECONDS = 10;
/** @type {TrialState[]} */
const STATES = ["completed", "truncated", "failed", "running", "queued"];

/** @param {View} view */
export function trialsPanel(view) {
  // Where each page on the way here began. Null is the newest page, which follows the session.
  const linked = wholeChoice("before");
  let trail = linked ? [null, linked] : [null];
  /** @type {number | null} */
  let next = null;
  /** @param {(number | null)[]} to */
  const turn = (to) => {
    trail = to;
    choose({ state: filter.select.value, before: trail.at(-1) ?? null });
    feed.reload();
  };
  const filter = menu("State", [["", "all"], ...STATES.map(twice)], choice("state"), () =>
    turn([null]),
  );
  const newer = button("Newer", () => trail.length > 1 && turn(trail.slice(0, -1)));
  const older = button(
    "Older",
    () => next !== null && next !== trail.at(-1) && turn([...trail, next]),
  );
  const rows = h("div", {
    class: "scroll trials",
    tabindex: 0,
    role: "group",
    "aria-label": "Table",
  });
  const tally = h("span", { class: "note" });
  const feed = new Feed(
    () =>
      get(`${view.path}/trials`, {
        order: "descending",
        state: filter.select.value || null,
        after: trail.at(-1) ?? null,
        limit: PAGE,
      }),
    (/** @type {{trials: Trial[], next: number | null}} */ page) => {
      next = page.next;
      // Not `disabled`, which would take the keyboard's focus from the button just pressed.
      newer.ariaDisabled = `${trail.length === 1}`;
      older.ariaDisabled = `${next === null}`;
      update(
        rows,
        page.trials.length
          ? trialTable(view, page.trials, otherOutputs(view.session).slice(0, 6))
          : h("p", { class: "empty" }, "No such trials."),
      );
      update(tally, describe(view, filter.select.value));
    },
  );
  const pager = h("footer", {}, tally, h("div", { class: "tools" }, newer, older));
  return {
    element: card("Trials", [filter.element, ...download(view)], rows, feed.trouble, pager),
    /** @param {number} pause */
    show: (pause) => feed.offer(view.progress.updated_at, Math.min(pause, LONGEST_PAUSE_SECONDS)),
  };
}

/** @param {string} value @returns {[string, string]} */
function twice(value) {
  return [value, value];
}

/** @param {View} view @param {string} state */
function describe({ session, progress }, state) {
  const chosen = STATES.filter((each) => !state || each === state);
  const total = chosen.reduce((sum, each) => sum + progress.counts[each], 0);
  const left = session.parameters.length - MOST_PARAMETERS;
  const more = left > 0 ? ` Open one for its other ${counted(left, "parameter")}.` : "";
  return `${counted(total, `${state} trial`.trim())}, newest first.${more}`;
}

/** @param {View} view @param {Trial[]} trials @param {string[]} outputs */
function trialTable(view, trials, outputs) {
  const { session } = view;
  const objective = objectiveName(session);
  const shown = session.parameters.slice(0, MOST_PARAMETERS);
  /** @type {[string, string?][]} */
  const columns = shown.map(({ name, type }) => [name, type === "choice" ? "text" : "number text"]);
  return table(
    [
      ["Trial"],
      ["State"],
      [objective === "value" ? "Value" : objective, "number text"],
      ...outputs.map((name) => /** @type {[string, string]} */ ([name, "number text"])),
      ...columns,
      ["Worker", "text"],
      ["Took", "number"],
      ["Notes", "notes"],
    ],
    trials.map((trial) => [
      trialLink(view, trial.id, `${trial.id}`),
      trialBadge(trial),
      trial.feasible === false
        ? h("span", { class: "void" }, number(trial.value))
        : number(trial.value),
      ...outputs.map((name) => outputCell(session, trial, name)),
      ...shown.map(({ name }) => setting(trial.params[name])),
      trial.worker ?? "–",
      trial.started_at && trial.finished_at
        ? duration(secondsBetween(trial.started_at, trial.finished_at))
        : "–",
      notes(view, trial),
    ]),
  );
}

/** @param {Session} session @param {Trial} trial @param {string} name */
function outputCell({ limits }, trial, name) {
  const text = number(outputOf(trial, name));
  const broken = limits.find(
    (limit) => limit.name === name && trial.violated.includes(limit.constraint),
  );
  return broken
    ? h("span", { class: "error", title: `Breaks ${broken.constraint}` }, `✗ ${text}`)
    : text;
}

/** @param {View} view @param {Trial} trial */
function notes(view, { id, reason, origin, attempt, steps, violated }) {
  const others = violated.length > 1 ? ` and ${count(violated.length - 1)} more` : "";
  // A long reason is a program's output, whose last line says most.
  const lastLine = reason?.trim().split("\n").at(-1);
  return [
    id === view.progress.best?.trial && "best",
    id === view.progress.closest_trial && "closest",
    violated.length > 0 && `breaks ${shorten(violated[0], 60)}${others}`,
    lastLine && shorten(lastLine, 160),
    steps !== null && counted(steps, "step"),
    ORIGINS[origin],
    attempt > 1 && `attempt ${attempt}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

/** A link could carry the key only in its address, so the file is fetched. @param {View} view */
function download(view) {
  const status = h("span", { class: "note", role: "status" });
  const save = button("Download CSV", async () => {
    if (save.ariaDisabled === "true") return;
    save.ariaDisabled = "true";
    update(status, "Downloading…");
    try {
      const href = URL.createObjectURL(await request(`${view.path}/trials.csv`, {}, "blob"));
      h("a", { href, download: `${view.session.name}.csv` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
      update(status);
    } catch (error) {
      update(status, explain(error));
    }
    save.ariaDisabled = "false";
  });
  return [status, save];
}
