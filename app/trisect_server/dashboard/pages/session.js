/** One session. */

import { get, Refusal } from "../api.js";
import { h, update } from "../dom.js";
import { count, counted, plusMinus } from "../format.js";
import { poll, restart } from "../live.js";
import { bestPanel } from "../session/best.js";
import { controls } from "../session/controls.js";
import { withAveragedLeader } from "../session/estimates.js";
import { Front } from "../session/front/front.js";
import { frontPanels } from "../session/front/panels.js";
import { insightPanels } from "../session/insight/panels.js";
import { mapPanel } from "../session/map.js";
import { noticePanel, provenance } from "../session/notices.js";
import { hasFront } from "../session/quantities.js";
import { repeatsIn } from "../session/replicates.js";
import { resultPanels } from "../session/results.js";
import { trialDialog } from "../session/trial.js";
import { trialsPanel } from "../session/trials.js";
import { verdictPanel } from "../session/verdicts.js";
import { workersPanel } from "../session/workers.js";
import { badge } from "../widgets.js";

/**
 * What the panels share.
 * @typedef {object} View
 * @property {string} path The session's, in the API.
 * @property {Session} session Under noise its best or closest trial has the means at its point.
 * @property {Progress} progress
 * @property {Front | null} front Null with one objective.
 * @property {Slack[]} slacks Those of the session's best or closest trial.
 * @property {Map<number, number>} repeats For a trial that repeats a point, an earlier one there.
 * @property {AbortSignal} signal Aborts when the page is left.
 * @property {(id: number) => void} openTrial
 */

const POLL_MS = 1500;

/**
 * @param {HTMLElement} main
 * @param {string} name
 * @param {Access} access
 * @param {AbortSignal} signal
 */
export function showSession(main, name, access, signal) {
  document.title = `${name} · Trisect`;
  const path = `sessions/${encodeURIComponent(name)}`;
  /** @type {ReturnType<typeof build> | null} */
  let page = null;
  const look = async () => {
    if (page) return page.look();
    const [session, progress] = await Promise.all([get(path), get(`${path}/progress`)]);
    if (signal.aborted) return;
    page = build(main, access, {
      path,
      session: withAveragedLeader(session),
      progress,
      front: hasFront(session) ? new Front(path, session) : null,
      slacks: [],
      repeats: new Map(),
      signal,
      openTrial: () => {},
    });
  };
  poll(signal, POLL_MS, () =>
    look().catch((error) => {
      if (signal.aborted || !(error instanceof Refusal && error.status === 404)) throw error;
      if (page) restart();
      else update(main, missing(name));
    }),
  );
}

/** @param {string} name */
function missing(name) {
  return h(
    "section",
    { class: "card narrow" },
    h("h1", {}, "No such session"),
    h("p", {}, "There is no session ", h("b", {}, name), " here. It will show if it is created."),
    h("a", { href: "#/" }, "All sessions"),
  );
}

/** @param {HTMLElement} main @param {Access} access @param {View} view */
function build(main, access, view) {
  const dialog = trialDialog(view);
  view.openTrial = dialog.open;
  const state = h("span");
  let looks = 0;
  const actions = access.role === "admin" ? controls(view, look) : null;
  const [notice, verdicts, map] = [noticePanel(view), verdictPanel(view), mapPanel(view)];
  const [workers, trials] = [workersPanel(view), trialsPanel(view)];
  const front = view.front && frontPanels(view, view.front, trials.listFront, verdicts.draw);
  const results = resultPanels(view, (sample) => {
    front?.draw(sample);
    view.repeats = repeatsIn(sample);
    if (view.repeats.size) trials.draw();
  });
  // The front is loaded with the results, so it is out of date when they are.
  front?.scatter.append(results.trouble);
  const best = bestPanel(view, results.plot, () => {
    for (const panel of [verdicts, trials]) panel.draw();
    results.redrawEstimates();
  });
  const insight = insightPanels(view, access);
  workers.element.append(results.steps);
  const page = h(
    "div",
    { class: "stack", onclick: dialog.followLink },
    h(
      "header",
      { class: "title" },
      h("h1", {}, view.session.name),
      state,
      describe(view.session),
      actions?.element,
    ),
    provenance(view.session),
    notice.element,
    verdicts.element,
    ...(front?.elements ?? []),
    h(
      "div",
      { class: "lead" },
      map.element,
      h("div", { class: "stack" }, results.history, best.element),
    ),
    best.details,
    results.slices,
    results.parallel,
    insight.element,
    workers.element,
    trials.element,
    best.about,
    dialog.element,
  );
  main.replaceChildren(page);
  dialog.openFromAddress();
  show(0);

  /** @param {number} pause The seconds that must lie between two loads of a plot. */
  async function show(pause) {
    const { progress } = view;
    document.title = [headline(progress), progress.name, "Trisect"].filter(Boolean).join(" · ");
    update(state, badge(progress.state));
    actions?.show();
    notice.show();
    await Promise.all([verdicts, best, map, trials].map((panel) => panel.show(pause)));
    // These start Plotly, which would hold up the rest.
    for (const panel of [results, front, workers, insight]) panel?.show(pause);
  }

  async function look() {
    const mine = ++looks;
    /** @type {Progress} */
    const progress = await get(`${view.path}/progress`);
    const before = view.progress;
    if (view.signal.aborted || mine !== looks) return;
    if (progress.id !== before.id) return restart();
    view.progress = progress;
    // The last results of a run should not wait for their turn.
    const hasSettled = progress.state !== before.state;
    // Nor should a page go on saying that nothing is feasible or, under noise, that something is.
    const hasTurned = (before.closest_trial === null) !== (progress.closest_trial === null);
    const hasFirstFront = !before.front_size && Boolean(progress.front_size);
    show(hasSettled || hasTurned || hasFirstFront ? 0 : pauseFor(view));
  }

  return { look };
}

/** @param {Progress} progress */
function headline({ best, estimate, front_size, closest_trial }) {
  if (best) return plusMinus(best.value, estimate?.standard_error ?? null);
  if (front_size) return `${count(front_size)} on the front`;
  return closest_trial !== null && "Nothing feasible";
}

/**
 * Plots cost the server more as a session grows, up to the size of their samples, and one more
 * result changes them less. Pausing in proportion keeps a dashboard's load small and level.
 * @param {View} view
 */
function pauseFor({ session, progress: { counts } }) {
  const results = counts.completed + counts.truncated + counts.failed;
  return Math.min(
    3 + (results * (1 + (session.parameters.length + session.outputs.length) / 50)) / 20,
    90,
  );
}

/** @param {Session} session */
function describe({ objectives, algorithm, parameters, constraints, embedding, noise }) {
  const subspace = embedding ? ` embedded in ${counted(embedding.dimensions, "dimension")}` : "";
  const size = counted(parameters.length, "parameter") + subspace;
  const aims = objectives.map(({ name, direction }) =>
    name === "value" ? direction : `${direction} ${name}`,
  );
  const facts = [
    aims.join(", "),
    size,
    constraints.length > 0 && counted(constraints.length, "constraint"),
    noise && "noisy",
    algorithm.name,
  ];
  return h("span", { class: "note" }, facts.filter(Boolean).join(" · "));
}
