/** One trial in full. */

import { choose, linkTo, wholeChoice } from "../address.js";
import { explain, get } from "../api.js";
import { h } from "../dom.js";
import { count, duration, moment, secondsBetween } from "../format.js";
import { badge, button, foldingList, table, trialBadge } from "../widgets.js";
import { marginList, marginsOf, summarize } from "./constraints.js";
import { ORIGINS, objectiveName } from "./quantities.js";
import { metadataBlock, outputList, outputNames, parameterList } from "./values.js";

/** @import { View } from "../pages/session.js" */

/** @param {View} view @param {number} id @param {string} text */
export function trialLink(view, id, text) {
  return h("a", { href: linkTo(view.session.name, id), "data-trial": id }, text);
}

/** @param {View} view */
export function trialDialog(view) {
  const [title, body] = [h("h2"), h("div", { class: "stack" })];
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
        button("Close", () => element.close()),
      ),
    ),
    body,
  );

  /** @param {number} id */
  async function open(id) {
    const content = await get(`${view.path}/trials/${id}`).then(
      (trial) => details(view, trial),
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

/** @param {View} view @param {Trial & {attempts: Attempt[]}} trial */
function details({ session, slacks: leaders }, trial) {
  const slacks = trial.id === (session.best ?? session.closest)?.id ? leaders : [];
  const facts = [
    trial.id === session.best?.id && "the best",
    trial.id === session.closest?.id && "the closest, while nothing is feasible",
    ORIGINS[trial.origin] ?? "from the tree",
    trial.steps !== null && `${count(trial.steps)} steps`,
  ];
  const name = objectiveName(session);
  const outputs = outputNames(session, trial);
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
      trial.value !== null && name !== "value" && h("span", {}, name),
      trial.value !== null &&
        h("span", { class: trial.feasible === false ? "answer void" : "answer" }, `${trial.value}`),
      trialBadge(trial),
      h("span", { class: "note" }, facts.filter(Boolean).join(" · ")),
    ),
    trial.reason !== null && h("pre", {}, trial.reason),
    margins.length > 0 &&
      section(`It ${summarize(margins)}`, "constraint", margins, (some) => marginList(some, false)),
    margins.length + outputs.length > 0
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
