/**
 * What models of the results say: which parameters matter, what the limits cost, and what if.
 *
 * A fit costs the server seconds. So nothing is asked until these cards are on view, and after
 * that only when the results have doubled, the session has stopped, or the reader asks.
 */

import { choice, choose } from "../../address.js";
import { get } from "../../api.js";
import { h, update } from "../../dom.js";
import { count, counted, shorten } from "../../format.js";
import { Feed } from "../../live.js";
import { button, menu } from "../../widgets.js";
import { boundsOn, objectives, otherOutputs } from "../quantities.js";
import { contourPanel } from "./contour.js";
import { importancePanel } from "./importance.js";
import { pricesPanel } from "./prices.js";
import { sweepsPanel } from "./sweeps.js";

/** @import { View } from "../../pages/session.js" */
/**
 * @typedef {object} Explained
 * @property {Landscape} landscape
 * @property {Bounds} bounds The limits on its output.
 * @property {boolean} isMaximizing Whether more of it is better. Of a plain output, less is.
 * @property {boolean} isClosest Whether the trial that is held is only the closest to feasible.
 */

const TIMEOUT_MS = 600_000;
const PAUSE_SECONDS = 30;
// While results keep coming, models that another reader has had fitted to this share will do.
const RECENT_ENOUGH = 0.9;

/** @param {View} view @param {Access} access */
export function insightPanels(view, access) {
  /** @type {Landscape | null} */
  let shown = null;
  let isOnView = false;
  /** For the next load only: models that had so many results will do. @type {number | null} */
  let enough = null;
  let loads = 0;
  const outputs = menu("Output", [], null, (explain) => {
    choose({ explain });
    lookAgain();
  });
  const status = h("span", { class: "note", role: "status" });
  const refit = button("Update", () => {
    enough = resultsIn(view.progress);
    feed.reload();
  });
  const importance = importancePanel(view, access, [outputs.element]);
  const [prices, sweeps] = [pricesPanel(view), sweepsPanel(view)];
  const contour = contourPanel(view, lookAgain);
  const element = h(
    "div",
    { class: "stack" },
    h(
      "div",
      { class: "lead insight" },
      h("div", { class: "stack" }, importance.element, prices.element),
      contour.element,
    ),
    sweeps.element,
  );

  /** Another view of the same models. */
  function lookAgain() {
    enough = shown?.results ?? null;
    feed.reload();
  }

  async function load() {
    const { progress } = view;
    const share = progress.state === "running" ? RECENT_ENOUGH : null;
    const results = enough ?? (share && Math.ceil(share * resultsIn(progress)));
    const output = outputs.select.value;
    const query = { output, ...contour.axes(), trial: frontTrialFor(view, output), results };
    enough = null;
    loads++;
    drawStatus();
    try {
      return await get(`${view.path}/landscape`, query, TIMEOUT_MS);
    } finally {
      loads--;
      drawStatus();
    }
  }

  /** @param {Landscape} landscape */
  function draw(landscape) {
    shown = landscape;
    const aim = view.session.objectives.find(({ name }) => name === landscape.output);
    const bounds = boundsOn(view.session, landscape.output);
    const isClosest = landscape.trial === view.progress.closest_trial;
    const explained = { landscape, bounds, isMaximizing: aim?.direction === "maximize", isClosest };
    for (const panel of [importance, prices, contour, sweeps]) panel.draw(explained);
    drawStatus();
  }

  function drawStatus() {
    const since = shown ? resultsIn(view.progress) - shown.results : 0;
    element.ariaBusy = `${loads > 0}`;
    refit.hidden = loads > 0 || since === 0;
    const basis = shown && `From ${counted(shown.results, "result")}`;
    const later = since > 0 && `; ${count(since)} more since`;
    update(status, ...(loads ? ["Fitting a model…"] : [basis, later]));
  }

  const feed = new Feed(load, draw);
  importance.element.append(h("footer", { class: "basis" }, status, refit), feed.trouble);
  let names = "";
  function show() {
    const { session, progress, front } = view;
    const all = [...session.objectives.map(({ name }) => name), ...otherOutputs(session)];
    if (names !== JSON.stringify(all)) {
      names = JSON.stringify(all);
      outputs.offer(
        all.map((name) => [name, shorten(name, 60)]),
        choice("explain"),
      );
      outputs.element.hidden = all.length === 1;
    }
    drawStatus();
    const awaitsFront = Boolean(progress.front_size) && !front?.trials.length;
    if (!isOnView || awaitsFront || loads) return;
    const results = resultsIn(progress);
    if (shown?.results === results) return;
    const hasStopped = progress.state === "finished";
    if (!shown || hasStopped) feed.offer(`${results} ${progress.state}`, shown ? PAUSE_SECONDS : 0);
    else if (results >= 2 * shown.results) feed.offer(`${results}`, PAUSE_SECONDS);
  }

  const observer = new IntersectionObserver((entries) => {
    isOnView = entries[entries.length - 1].isIntersecting;
    show();
  });
  observer.observe(element);
  view.signal.addEventListener("abort", () => observer.disconnect());
  return { element, show };
}

/** @param {Progress} progress */
function resultsIn({ counts }) {
  return counts.completed + counts.truncated + counts.failed;
}

/**
 * Several objectives have no best. The trial of the front that is best in the output stands in,
 * or, if that is no objective, the one that is best in the first.
 * @param {View} view
 * @param {string} output
 */
function frontTrialFor({ session, front, progress }, output) {
  if (!front) return null;
  if (!front.trials.length) return progress.closest_trial;
  const all = objectives(session);
  const { read, direction } = all.find(({ name }) => name === output) ?? all[0];
  /** @param {Trial} trial */
  const cost = (trial) => Number(read(trial)) * (direction === "minimize" ? 1 : -1);
  return front.trials.reduce((best, trial) => (cost(trial) < cost(best) ? trial : best)).id;
}
