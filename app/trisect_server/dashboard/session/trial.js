/** One trial in full. */

import { choose, linkTo, wholeChoice } from "../address.js";
import { explain, get } from "../api.js";
import { h } from "../dom.js";
import { count, duration, moment, secondsBetween } from "../format.js";
import { badge, button, copyButton, foldingList, table, trialBadge } from "../widgets.js";
import { marginList, marginsOf, summarize } from "./constraints.js";
import { isObjective, ORIGINS, objectiveName } from "./quantities.js";
import { metadataBlock, outputList, outputNames, parameterList } from "./values.js";

/** @import { View } from "../pages/session.js" */
/** @import { Objective } from "./quantities.js" */

/** @param {View} view @param {number} id @param {string} text */
export function trialLink(view, id, text) {
  return h("a", { href: linkTo(view.session.name, id), "data-trial": id }, text);
}

/** @param {View} view */
export function trialDialog(view) {
  const [title, body] = [h("h2"), h("div", { class: "stack" })];
  let params = {};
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
    const content = await Promise.all([get(`${view.path}/trials/${id}`), standing]).then(
      ([trial]) => {
        params = trial.params;
        return details(view, trial);
      },
      (error) => h("p", { class: "error" }, explain(error)),
    );
    if (view.signal.aborted) return;
    choose({ trial: id });
    title.replaceChildren(`Trial ${id}`);
    body.replaceChildren(content);
    element.showModal();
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
  const items = objectives.flatMap(({ name, direction, reference, read }) => [
    h("dt", { title: name }, name),
    h("dd", { class: trial.feasible ? "exact" : "exact void" }, `${read(trial)}`),
    h("dd", { class: "range" }, direction, reference !== undefined && `, reference ${reference}`),
  ]);
  return h("dl", { class: "parameters outputs" }, ...items);
}

/** @param {View} view @param {Trial & {attempts: Attempt[]}} trial */
function details({ session, front, slacks: leaders }, trial) {
  const slacks = trial.id === (session.best ?? session.closest)?.id ? leaders : [];
  const facts = [
    trial.id === session.best?.id && "the best",
    front?.ids.has(trial.id) && "on the front",
    front?.dominates(trial) && "dominated",
    trial.id === session.closest?.id && "the closest, while nothing is feasible",
    ORIGINS[trial.origin] ?? "from the tree",
    trial.steps !== null && `${count(trial.steps)} steps`,
  ];
  const name = objectiveName(session);
  const outputs = outputNames(session, trial).filter(
    (each) => !front || !isObjective(session, each),
  );
  const hasValue = trial.value !== null;
  const margins = trial.state === "completed" ? marginsOf(session, trial, slacks) : [];
  const attempts = trial.attempts.map(({ attempt, worker, started_at, ended_at, ending }) => [
    `${attempt}`,
    worker ?? "–",
    moment(started_at),
    ended_at ? duration(secondsBetween(started_at, ended_at)) : "–",
    badge(ending ?? "running"),
  ]);
  return h(
    "div",
    { class: trial.feasible === false ? "stack infeasible-trial" : "stack" },
    h(
      "p",
      { class: "title" },
      hasValue && !front && name !== "value" && h("span", {}, name),
      hasValue &&
        !front &&
        h("span", { class: trial.feasible === false ? "answer void" : "answer" }, `${trial.value}`),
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
    attempts.length > 0 &&
      h(
        "div",
        { class: "scroll" },
        table(
          [["Attempt"], ["Worker", "text"], ["Started"], ["Took", "number"], ["Ending"]],
          attempts,
        ),
      ),
    metadataBlock(trial.metadata),
  );
}
