/** The card of trials: its filter, its order and its pages. */

import { choice, choose, wholeChoice } from "../address.js";
import { explain, request } from "../api.js";
import { h, update } from "../dom.js";
import { count, counted, groupsOf } from "../format.js";
import { Feed } from "../live.js";
import { button, card, menu, trialLink } from "../widgets.js";
import { nothingFeasible } from "./estimates.js";
import { canSortBy, listing, needsSample, sortedObjective } from "./listing.js";
import { otherOutputs } from "./quantities.js";
import { MOST_PARAMETERS, trialTable } from "./rows.js";

/** @import { View } from "../pages/session.js" */
/** @import { Page, Selection } from "./listing.js" */

const OUTPUTS_AT_A_TIME = 6;
const LONGEST_PAUSE_SECONDS = 10;
/** @type {TrialState[]} */
const STATES = ["completed", "truncated", "failed", "running", "queued"];

/** @param {View} view */
export function trialsPanel(view) {
  // Where each page on the way here began. Null is the first page, which follows the session.
  const linked = wholeChoice("before");
  let trail = linked ? [null, linked] : [null];
  /** @type {{page: Page, selection: Selection} | null} */
  let shown = null;
  /** @param {(number | null)[]} to */
  const turn = (to) => {
    trail = to;
    choose({ state: filter.select.value, before: trail.at(-1) ?? null });
    feed.reload();
  };
  const filters = [
    ...(view.front ? ["front"] : []),
    ...(view.session.constraints.length ? ["feasible", "infeasible"] : []),
    ...STATES,
  ];
  const filter = menu("State", [["", "all"], ...filters.map(twice)], choice("state"), () =>
    turn([null]),
  );
  const groups = menu("Outputs", [], null, (outputs) => {
    choose({ outputs });
    draw();
  });
  groups.element.hidden = true;
  let outputCount = 0;
  const back = button("Newer", () => trail.length > 1 && turn(trail.slice(0, -1)));
  const forward = button("Older", () => {
    const next = shown?.page.next ?? null;
    if (next !== null && next !== trail.at(-1)) turn([...trail, next]);
  });
  /** @param {Event} event */
  const sortBy = ({ target }) => {
    const key = target instanceof HTMLElement ? target.dataset.sort : undefined;
    if (key === undefined) return;
    const { sort, isDescending } = selected();
    const bestIsHighest = sortedObjective(view.session, key)?.direction === "maximize";
    const descends = key === sort ? !isDescending : bestIsHighest;
    choose({ sort: key, order: key && descends ? "descending" : null });
    turn([null]);
  };
  const rows = h("div", {
    class: "scroll trials",
    tabindex: 0,
    role: "group",
    "aria-label": "Table",
    onclick: sortBy,
  });
  const [tally, warning] = [h("span", { class: "note" }), h("p", { class: "note warning" })];

  /** @returns {Selection} */
  function selected() {
    const { value } = filter.select;
    // Only results can be sorted.
    const wanted = ["running", "queued"].includes(value) ? "" : (choice("sort") ?? "");
    const sort = canSortBy(view.session, wanted) ? wanted : "";
    return { filter: value, sort, isDescending: choice("order") === "descending" };
  }

  function draw() {
    if (!shown) return;
    const { page, selection } = shown;
    const outputs = otherOutputs(view.session);
    if (outputs.length !== outputCount)
      groups.offer(groupsOf(outputs, OUTPUTS_AT_A_TIME), choice("outputs"));
    outputCount = outputs.length;
    groups.element.hidden = outputs.length <= OUTPUTS_AT_A_TIME;
    const first = groups.select.selectedIndex * OUTPUTS_AT_A_TIME;
    update(back, selection.sort ? "Previous" : "Newer");
    update(forward, selection.sort ? "Next" : "Older");
    // Not `disabled`, which would take the keyboard's focus from the button just pressed.
    back.ariaDisabled = `${trail.length === 1}`;
    forward.ariaDisabled = `${page.next === null}`;
    update(
      rows,
      page.trials.length
        ? trialTable(view, page.trials, outputs.slice(first, first + OUTPUTS_AT_A_TIME), selection)
        : h("p", { class: "empty" }, selection.filter ? "No such trials." : "No trials yet."),
    );
    update(tally, describe(view, page, selection));
    const closest = view.progress.closest_trial;
    if (closest === null) update(warning);
    else
      update(
        warning,
        `${nothingFeasible(view.session)} yet. `,
        trialLink(view.session, closest, `Trial ${closest}`),
        " is the closest.",
      );
  }

  const list = listing(view);
  const feed = new Feed(
    async () => {
      const selection = selected();
      return { page: await list(selection, trail.at(-1) ?? null), selection };
    },
    (loaded) => {
      shown = loaded;
      draw();
    },
  );
  view.front?.addEventListener("change", () => {
    if (filter.select.value !== "front") return draw();
    // The page on view may be past the end of what is left.
    if (Number(trail.at(-1)) >= Number(view.front?.chosen.length)) trail = [null];
    feed.reload();
  });
  const pager = h("footer", {}, tally, h("div", { class: "tools" }, back, forward));
  const tools = [groups.element, filter.element, ...download(view)];
  const element = card("Trials", tools, warning, rows, feed.trouble, pager);
  return {
    element,
    draw,
    listFront() {
      filter.select.value = "front";
      turn([null]);
      rows.focus({ preventScroll: true });
      element.scrollIntoView();
    },
    /** @param {number} pause */
    show: (pause) =>
      feed.offer(
        view.progress.updated_at,
        needsSample(selected()) ? pause : Math.min(pause, LONGEST_PAUSE_SECONDS),
      ),
  };
}

/** @param {string} value @returns {[string, string]} */
function twice(value) {
  return [value, value];
}

/** @param {View} view @param {Page} page @param {Selection} selection */
function describe({ session, progress, front }, { among }, { filter, sort }) {
  const states = STATES.filter((each) => !filter || each === filter);
  const total = among?.matches ?? states.reduce((sum, each) => sum + progress.counts[each], 0);
  const feasibleFirst =
    sortedObjective(session, sort) &&
    filter !== "front" &&
    !filter.endsWith("feasible") &&
    progress.infeasible > 0;
  const order = !sort ? ", newest first" : feasibleFirst ? ", the feasible ones first" : "";
  const left = session.parameters.length - MOST_PARAMETERS;
  const what =
    filter === "front"
      ? `${counted(total, "design")} on the front${front?.isNarrowed ? " and within the limits" : ""}`
      : counted(total, `${filter} ${sort ? "result" : "trial"}`.trim());
  return [
    `${what}${order}.`,
    session.noise &&
      filter !== "front" &&
      sortedObjective(session, sort) &&
      "Each is a single result, so the best of them are partly luck.",
    among?.sample?.sampled &&
      `They are from a sample: ${count(among.sample.trials.length)} of ${count(among.sample.total)}. The CSV file has all.`,
    left > 0 && `Open one for its other ${counted(left, "parameter")}.`,
  ]
    .filter(Boolean)
    .join(" ");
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
