/** Workers on a timeline. */

import { get } from "../api.js";
import { localTime, plain, plotly } from "../charts/plotly.js";
import { h, update } from "../dom.js";
import { count, counted, duration, moment, secondsBetween, shorten } from "../format.js";
import { Feed } from "../live.js";
import { button, card, legend } from "../widgets.js";

/** @import { Theme } from "../charts/colours.js" */
/** @import { Figure } from "../charts/plotly.js" */
/** @import { View } from "../pages/session.js" */
/** @typedef {{trial: number, worker: string, start: string, end: string, kind: Kind, lane: number}} Bar */
/** @typedef {keyof typeof KINDS} Kind */

const TRIALS = 300;
const MOST_STRAGGLERS = 20;
const MOST_LABELS = 24;
const KINDS = /** @type {const} */ ({
  completed: { text: "completed", colour: "accent" },
  truncated: { text: "truncated", colour: "muted" },
  running: { text: "running", colour: "good" },
  released: { text: "given back", colour: "line" },
  failed: { text: "failed", colour: "bad", symbol: "x" },
  expired: { text: "lease lost", colour: "warn", symbol: "diamond" },
});

/** @param {View} view */
export function workersPanel(view) {
  /** The last trial on view. Null follows the session. @type {number | null} */
  let until = null;
  /** @type {ReturnType<typeof arrange> | null} */
  let timeline = null;
  const total = () => Object.values(view.progress.counts).reduce((sum, each) => sum + each);
  /** @param {number} pages */
  const turn = (pages) => {
    const last = Math.max((until ?? total()) + pages * TRIALS, TRIALS);
    until = last < total() ? last : null;
    feed.reload();
  };
  const [earlier, later] = [button("Earlier", () => turn(-1)), button("Later", () => turn(1))];
  const pager = h("div", { class: "joined", hidden: true }, earlier, later);
  const plot = plotly(view, "timeline", (colours) => {
    if (!timeline?.bars.length) return timeline ? "No worker has taken a trial." : "Loading…";
    return figure(timeline, colours, `${until}`);
  });
  const [keys, note] = [h("div", { class: "legend" }), h("p", { class: "note" })];
  const feed = new Feed(
    () => load(view, Math.max((until ?? total()) - TRIALS, 0), until === null),
    ({ attempts, after }) => {
      timeline = arrange(attempts, view.progress.now);
      const { bars, lanes, workers } = timeline;
      pager.hidden = total() <= TRIALS;
      earlier.ariaDisabled = `${after === 0}`;
      later.ariaDisabled = `${until === null}`;
      plot.element.style.height = `${Math.min(70 + 24 * Math.max(lanes, 2), 420)}px`;
      plot.redraw(`${counted(bars.length, "attempt")} by ${counted(workers.length, "worker")}`);
      const present = new Set(/** @type {string[]} */ (bars.map(({ kind }) => kind)));
      update(
        keys,
        ...legend(
          Object.entries(KINDS).map(([kind, { text }]) => [
            `span ${kind}`,
            text,
            present.has(kind),
          ]),
        ),
      );
      update(
        note,
        !pager.hidden &&
          `Trials ${count(after + 1)} to ${count(after + TRIALS)} of ${count(total())}.`,
      );
    },
  );
  return {
    element: card("Workers", [pager], plot.element, h("footer", {}, keys, note), feed.trouble),
    /** @param {number} pause */
    show(pause) {
      const { counts, now, updated_at } = view.progress;
      // The bars of running trials grow, a minute at a time, though nothing has changed.
      feed.offer(
        updated_at + (counts.running ? now.slice(0, "YYYY-MM-DDThh:mm".length) : ""),
        pause,
      );
    },
  };
}

/** @param {View} view @param {number} after @param {boolean} isLatest */
async function load(view, after, isLatest) {
  /** @type {{attempts: ListedAttempt[]}} */
  const { attempts } = await get(`${view.path}/attempts`, { after, limit: TRIALS });
  const held = attempts.filter(({ ended_at }) => ended_at === null).length;
  if (isLatest && after > 0 && held < view.progress.counts.running) {
    // A worker that is stuck on an old trial is just what one looks for here.
    /** @type {{trials: Trial[]}} */
    const { trials } = await get(`${view.path}/trials`, {
      state: "running",
      limit: MOST_STRAGGLERS,
    });
    for (const { id, attempt, worker, started_at, lease_expires_at } of trials) {
      if (id > after || !started_at) continue;
      attempts.push({
        trial: id,
        attempt,
        worker,
        started_at,
        lease_expires_at,
        ended_at: null,
        ending: null,
      });
    }
  }
  return { attempts, after };
}

/** @param {ListedAttempt} attempt @param {string} now @returns {[Kind, end: string]} */
function fate({ ending, ended_at, lease_expires_at }, now) {
  if (ended_at)
    return [ending && ending in KINDS ? /** @type {Kind} */ (ending) : "released", ended_at];
  if (lease_expires_at && lease_expires_at <= now) return ["expired", lease_expires_at];
  return ["running", now];
}

/** A worker has as many lanes as it held trials at once. @param {ListedAttempt[]} attempts @param {string} now */
function arrange(attempts, now) {
  /** @type {Map<string, Bar[]>} */
  const byWorker = new Map();
  for (const attempt of attempts.toSorted((one, other) =>
    secondsBetween(other.started_at, one.started_at),
  )) {
    const [kind, end] = fate(attempt, now);
    const worker = attempt.worker || "(no name)";
    const bar = { trial: attempt.trial, worker, start: attempt.started_at, end, kind, lane: 0 };
    byWorker.set(worker, [...(byWorker.get(worker) ?? []), bar]);
  }
  const names = [...byWorker.keys()].sort(new Intl.Collator(undefined, { numeric: true }).compare);
  let lanes = 0;
  const workers = names.map((name) => {
    /** When each of its lanes is free again. @type {string[]} */
    const ends = [];
    for (const bar of byWorker.get(name) ?? []) {
      const free = ends.findIndex((end) => end <= bar.start);
      const lane = free < 0 ? ends.length : free;
      [ends[lane], bar.lane] = [bar.end, lanes + lane];
    }
    lanes += ends.length;
    return { name, middle: lanes - (ends.length + 1) / 2 };
  });
  return { bars: [...byWorker.values()].flat(), workers, lanes };
}

/** @param {ReturnType<typeof arrange>} timeline @param {Theme} colours @param {string} uirevision @returns {Figure} */
function figure({ bars, workers, lanes }, colours, uirevision) {
  const traces = Object.entries(KINDS).flatMap(([kind, style]) => {
    const some = bars.filter((bar) => bar.kind === kind);
    const color = colours[style.colour];
    const common = {
      y: some.map(({ lane }) => lane),
      customdata: some.map(({ trial, worker, start, end }) => ({
        trial,
        lines: [worker, `${style.text} · ${duration(secondsBetween(start, end))}`, moment(start)],
      })),
    };
    const spans = {
      ...common,
      type: "bar",
      orientation: "h",
      base: some.map(({ start }) => localTime(start)),
      x: some.map(({ start, end }) => Math.max(1000 * secondsBetween(start, end), 1)),
      width: 0.68,
      marker: { color, line: { color, width: 0.5 }, opacity: kind === "truncated" ? 0.55 : 0.8 },
    };
    if (!("symbol" in style)) return [spans];
    // A trial that fails at once has a bar too short to see.
    const marker = {
      color,
      symbol: style.symbol,
      size: 10,
      line: { color: colours.surface, width: 1 },
    };
    return [
      spans,
      { ...common, mode: "markers", x: some.map(({ end }) => localTime(end)), marker },
    ];
  });
  let free = 0;
  const labelled = workers.filter(({ middle }) => {
    if (middle < free) return false;
    free = middle + lanes / MOST_LABELS;
    return true;
  });
  return {
    traces,
    // On a phone Plotly would turn the times on end, and cut them off.
    xaxis: { type: "date", tickangle: 0, nticks: innerWidth < 640 ? 2 : 0 },
    yaxis: {
      range: [lanes - 0.4, -0.6],
      fixedrange: true,
      showgrid: false,
      tickvals: labelled.map(({ middle }) => middle),
      ticktext: labelled.map(({ name }) => plain(abridge(name))),
    },
    layout: { barmode: "overlay", uirevision },
  };
}

/** Keeps the end, where a process id tells workers apart. @param {string} name */
function abridge(name) {
  const letters = [...name];
  return letters.length > 22 ? shorten(name, 12) + letters.slice(-10).join("") : name;
}
