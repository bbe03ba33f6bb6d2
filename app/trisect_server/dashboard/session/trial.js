/** One trial in full. */

import { choose, wholeChoice } from "../address.js";
import { explain, get } from "../api.js";
import { h } from "../dom.js";
import { count, counted, duration, moment, secondsBetween } from "../format.js";
import { badge, button, copyButton, foldingList, table, trialBadge } from "../widgets.js";
import { marginList, marginsOf, summarize } from "./constraints.js";
import { caveat, describeConfidence, estimatedAt, evidence, leaderOf } from "./estimates.js";
import { isObjective, ORIGINS, objectives } from "./quantities.js";
import { loadReplicates, replicateTable } from "./replicates.js";
import { inFull, metadataBlock, outputList, outputNames, parameterList } from "./values.js";

/** @import { View } from "../pages/session.js" */
/** @import { Column } from "../widgets.js" */
/** @import { Objective } from "./quantities.js" */

/** @param {View} view */
export function trialDialog(view) {
  const [title, body] = [h("h2"), h("div", { class: "stack" })];
  let params = {};
  let requests = 0;
  const element = h(
    "dialog",
    {
      class: "trial",
      "aria-label": "Trial",
      onclose: () => view.signal.aborted || choose({ trial: null }),
    },
    h(
      "header",
      {},
      title,
      h(
        "div",
        { class: "tools" },
        copyButton("Copy parameters", () => JSON.stringify(params)),
        button("Close", () => element.close()),
      ),
    ),
    body,
  );

  /** @param {number} id */
  async function open(id) {
    // A link opens a trial before the front has come, and it is the front that tells its standing.
    const standing = view.front && !view.front.measure && view.front.refresh();
    const replicates = view.session.noise ? loadReplicates(view, id) : null;
    const mine = ++requests;
    const content = await Promise.all([
      get(`${view.path}/trials/${id}`),
      replicates,
      standing,
    ]).then(
      ([trial, replicates]) => {
        if (mine === requests) params = trial.params;
        return details(view, trial, replicates);
      },
      (error) => h("p", { class: "error" }, explain(error)),
    );
    if (view.signal.aborted || mine !== requests) return;
    choose({ trial: id });
    title.replaceChildren(`Trial ${id}`);
    body.replaceChildren(content);
    element.showModal();
    element.scrollTo(0, 0);
  }

  return {
    element,
    open,
    openFromAddress() {
      const id = wholeChoice("trial");
      if (id !== null) open(id);
    },
    /** Opens a trial's link in place, unless it is meant for another tab. @param {Event} event */
    followLink(event) {
      const id = event.target instanceof HTMLElement && event.target.dataset.trial;
      if (
        id &&
        event instanceof MouseEvent &&
        !(event.ctrlKey || event.metaKey || event.shiftKey)
      ) {
        event.preventDefault();
        open(Number(id));
      }
    },
  };
}

/** @template Item @param {string} title @param {string} noun @param {Item[]} items @param {(some: Item[]) => HTMLElement} render */
function section(title, noun, items, render) {
  const list = foldingList(noun);
  list.show(items, render);
  return h("div", { class: "part" }, h("h2", {}, title), list.element);
}

/** @param {Objective[]} objectives @param {Trial} trial */
function objectiveList(objectives, trial) {
  const items = objectives.flatMap(({ name, direction, reference, read, error }) => [
    h("dt", { title: name }, name),
    h(
      "dd",
      { class: trial.feasible ? "exact" : "exact void" },
      inFull(trial, read(trial), error(trial)),
    ),
    h("dd", { class: "range" }, direction, reference !== undefined && `, reference ${reference}`),
  ]);
  return h("dl", { class: "parameters outputs" }, ...items);
}

/** What a recommended point gives on average. @param {View} view @param {Trial} averaged @param {Estimate} estimate */
function estimateBlock({ session, front }, averaged, estimate) {
  const role = session.closest ? "the closest" : front ? "on the front" : "recommended";
  const margins = marginsOf(session, averaged);
  return h(
    "section",
    { class: "part estimate", "aria-label": "Estimate" },
    h("h2", {}, `This point is ${role}: ${evidence(estimate)}`),
    h("p", { class: "note warning" }, caveat(estimate)),
    objectiveList(objectives(session), averaged),
    margins.length > 0 && marginList(margins, false),
    h("p", { class: "note" }, describeConfidence(estimate)),
  );
}

/** @param {View} view @param {Trial} trial */
function standingOf({ session, front }, trial) {
  if (session.noise) return trial.value !== null && "a single result";
  if (trial.id === session.closest?.id) return "the closest, while nothing is feasible";
  if (!front) return trial.id === session.best?.id && "the best";
  return front.ids.has(trial.id) ? "on the front" : front.dominates(trial) && "dominated";
}

/** @param {Attempt[]} attempts */
function attemptTable(attempts) {
  const rows = attempts.map(({ attempt, worker, started_at, ended_at, ending }) => [
    `${attempt}`,
    worker ?? "–",
    moment(started_at),
    ended_at ? duration(secondsBetween(started_at, ended_at)) : "–",
    badge(ending ?? "running"),
  ]);
  /** @type {Column[]} */
  const columns = [["Attempt"], ["Worker", "text"], ["Started"], ["Took", "number"], ["Ending"]];
  return h("div", { class: "scroll" }, table(columns, rows));
}

/** Why the attempts failed that it was retried after. @param {Trial & {attempts: Attempt[]}} trial */
function earlierFailures({ attempts, attempt, state }) {
  return attempts
    .filter((each) => each.ending === "failed" && !(state === "failed" && each.attempt === attempt))
    .map(({ attempt, reason }) =>
      h(
        "div",
        { class: "part" },
        h("h2", {}, `Attempt ${attempt} failed, and was retried`),
        reason && h("pre", {}, reason),
      ),
    );
}

/** @param {View} view @param {Trial & {attempts: Attempt[]}} trial @param {Sample | null} replicates */
function details(view, trial, replicates) {
  const { session, front } = view;
  const slacks = trial.id === leaderOf(session)?.id ? view.slacks : [];
  const averaged = estimatedAt(view, trial);
  const facts = [
    standingOf(view, trial),
    ORIGINS[trial.origin] ?? "from the tree",
    trial.steps !== null && `${count(trial.steps)} steps`,
    trial.seed !== null && `seed ${trial.seed}`,
  ];
  const [{ name, error }] = objectives(session);
  const tone = trial.feasible === false ? "answer void" : averaged ? "exact" : "answer";
  const outputs = outputNames(session, trial).filter(
    (each) => !front || !isObjective(session, each),
  );
  const hasValue = trial.value !== null;
  const margins = trial.state === "completed" ? marginsOf(session, trial, slacks) : [];
  return h(
    "div",
    { class: trial.feasible === false ? "stack infeasible-trial" : "stack" },
    averaged?.estimate && estimateBlock(view, averaged, averaged.estimate),
    h(
      "p",
      { class: "title" },
      hasValue && !front && name !== "value" && h("span", {}, name),
      hasValue && !front && h("span", { class: tone }, inFull(trial, trial.value, error(trial))),
      trialBadge(trial),
      h("span", { class: "note" }, facts.filter(Boolean).join(" · ")),
    ),
    trial.reason !== null && h("pre", {}, trial.reason),
    front &&
      hasValue &&
      section("Objectives", "objective", front.objectives, (some) => objectiveList(some, trial)),
    margins.length > 0 &&
      section(`It ${summarize(margins)}`, "constraint", margins, (some) => marginList(some, false)),
    front || margins.length + outputs.length > 0
      ? section("Parameters", "parameter", session.parameters, (some) =>
          parameterList(some, trial.params),
        )
      : parameterList(session.parameters, trial.params),
    outputs.length > 0 &&
      section("Outputs", "output", outputs, (some) => outputList(session, trial, some)),
    replicates &&
      replicates.trials.length > 1 &&
      section(
        `${replicates.sampled ? "At least " : ""}${counted(replicates.trials.length, "result")} at this point`,
        "result",
        replicates.trials,
        (some) => replicateTable(session, some),
      ),
    averaged?.estimate &&
      averaged.estimate.count <
        Number(replicates?.trials.filter(({ value }) => value !== null).length) &&
      h(
        "p",
        { class: "note" },
        "Results that chose the point are left out of its mean, since they flatter it.",
      ),
    trial.attempts.length > 0 && attemptTable(trial.attempts),
    ...earlierFailures(trial),
    metadataBlock(trial.metadata),
  );
}
