/** The list of sessions. */

import { choice, choose, linkTo } from "../address.js";
import { get } from "../api.js";
import { h, update } from "../dom.js";
import { ago, count, counted, plusMinus, secondsBetween, shorten } from "../format.js";
import { poll } from "../live.js";
import { caveat, evidence } from "../session/estimates.js";
import { arrowOf, hasFront } from "../session/quantities.js";
import { badge, budgetBar, button, copyButton, table } from "../widgets.js";

const POLL_MS = 2000;
const AT_WORK_SECONDS = 60;
const PAGE = 50;
const MOST = 10_000;

/** @param {HTMLElement} main @param {Access} access @param {AbortSignal} signal */
export function showList(main, access, signal) {
  document.title = "Sessions · Trisect";
  let limit = PAGE;
  let requests = 0;
  const look = async () => {
    const mine = ++requests;
    const search = field.value;
    /** @type {{sessions: Summary[], total: number, now: string}} */
    const { sessions, total, now } = await get("summaries", { search, limit });
    if (mine !== requests) return;
    const isEmpty = total === 0 && search.trim() === "";
    welcome.hidden = !isEmpty;
    listing.hidden = isEmpty;
    more.hidden = sessions.length === total || limit === MOST;
    update(
      tally,
      `${more.hidden ? "" : `${count(sessions.length)} of `}${counted(total, "session")}`,
    );
    update(
      rows,
      total
        ? sessionTable(sessions, now)
        : h("p", { class: "empty" }, "No session has that in its name."),
    );
  };
  // If this fails, so will the next poll, which says why.
  const lookNow = () => look().catch(() => {});
  const field = h("input", {
    type: "search",
    value: choice("search") ?? "",
    maxlength: 200,
    placeholder: "Search by name",
    "aria-label": "Search by name",
    oninput: () => {
      choose({ search: field.value });
      lookNow();
    },
  });
  const more = button("Show more", () => {
    limit = Math.min(2 * limit, MOST);
    lookNow();
  });
  const tally = h("span", { class: "note" });
  const rows = h("div", { class: "card sessions" });
  const heading = h(
    "header",
    { class: "title" },
    h("h1", {}, "Sessions"),
    tally,
    h("div", { class: "tools" }, field),
  );
  const listing = h("div", { class: "stack", hidden: true }, heading, rows, more);
  const welcome = firstSteps(access);
  main.append(listing, welcome);
  poll(signal, POLL_MS, look);
}

/** @param {Summary[]} sessions @param {string} now */
function sessionTable(sessions, now) {
  // Those at work come first, but by age: by their last change they would keep swapping places.
  /** @param {Summary} session */
  const idleness = ({ active_workers, updated_at }) =>
    active_workers ? 0 : Math.max(secondsBetween(updated_at, now) - AT_WORK_SECONDS, 0);
  sessions.sort((one, other) => idleness(one) - idleness(other) || other.id - one.id);
  return table(
    [
      ["Name"],
      ["State"],
      ["Evaluations"],
      [sessions.some(hasFront) ? "Best value or front" : "Best value", "number"],
      ["Workers", "number"],
      ["Last activity", "number"],
    ],
    sessions.map((session) => {
      const budget = session.stop.max_evaluations;
      const spent = count(session.evaluations) + (budget === null ? "" : ` of ${count(budget)}`);
      const failed =
        session.counts.failed > 0 && h("small", {}, ` · ${count(session.counts.failed)} failed`);
      const infeasible =
        session.infeasible > 0 && h("small", {}, ` · ${count(session.infeasible)} infeasible`);
      return [
        h("a", { href: linkTo(session.name) }, session.name),
        h("span", { title: session.reason }, badge(session.state)),
        h("div", {}, spent, failed, infeasible, budgetBar(session)),
        h("div", {}, bestOf(session), trustIn(session)),
        count(session.active_workers),
        ago(session.updated_at, now),
      ];
    }),
  );
}

/** What noise means for its best. @param {Summary} session */
function trustIn({ notice, estimate, closest_trial }) {
  if (notice) return h("div", {}, h("small", { class: "warning" }, "looks noisy"));
  if (!estimate || closest_trial !== null) return null;
  const doubt = caveat(estimate);
  return h("div", {}, h("small", { class: doubt && "warning", title: doubt }, evidence(estimate)));
}

/** @param {Summary} session */
function bestOf(session) {
  const { name, objective, objectives, direction, best_value, front_size, closest_trial } = session;
  if (closest_trial !== null) {
    const closest = h(
      "a",
      { href: linkTo(name, closest_trial) },
      `closest: trial ${closest_trial}`,
    );
    return h(
      "div",
      {},
      h(
        "div",
        { class: "warning" },
        session.noise ? "Nothing surely feasible" : "Nothing feasible",
      ),
      h("small", {}, closest),
    );
  }
  if (hasFront(session)) {
    const title = objectives.map((each) => `${each.direction} ${each.name}`).join(", ");
    const aims = objectives.map((each) => `${shorten(each.name, 14)} ${arrowOf(each)}`);
    return h(
      "div",
      {},
      h("div", {}, front_size ? `${count(front_size)} on the front` : "–"),
      h("small", { title }, aims.length > 3 ? `${aims.length} objectives` : aims.join(" · ")),
    );
  }
  return h(
    "span",
    {},
    objective !== "value" && h("small", { title: objective }, `${shorten(objective, 20)} `),
    plusMinus(best_value, session.estimate?.standard_error ?? null),
    h("small", { title: direction }, direction === "minimize" ? " ↓" : " ↑"),
  );
}

/** @param {Access} access */
function firstSteps(access) {
  const server = new URL(".", location.href).href.replace(/\/$/, "");
  const python = `import trisect

trisect.minimize(
    lambda p: (p["x"] - 1) ** 2 + abs(p["y"] - 4),
    {"x": (-5, 10), "y": (0, 15)},
    max_evaluations=200,
    server="${server}",
)`;
  const shell = `trisect run --minimize --param x=-5:10 --param y=0:15 \\
    --max-evaluations 200 --server ${server} \\
    -- ./simulator {x} {y}`;
  /** @param {string} title @param {string} code */
  const example = (title, code) => [
    h(
      "header",
      {},
      h("h2", {}, title),
      h(
        "div",
        { class: "tools" },
        copyButton("Copy", () => code),
      ),
    ),
    h("pre", { tabindex: 0 }, code),
  ];
  return h(
    "section",
    { class: "card narrow wide", hidden: true },
    h("h1", {}, "No sessions yet"),
    h(
      "p",
      {},
      "Start one, and it will show here.",
      !access.open && " First set TRISECT_KEY to an admin key.",
    ),
    ...example("From Python", python),
    ...example("With any program that prints a number", shell),
  );
}
