/**
 * The best trial or, while none is feasible, the closest: its parameters, slacks and outputs.
 * Several objectives have no best, so then it shows only the closest.
 */

import { get } from "../api.js";
import { h, update } from "../dom.js";
import { Feed } from "../live.js";
import { card, copyButton, foldingList, retitle, trialLink } from "../widgets.js";
import { marginList, marginsOf, summarize } from "./constraints.js";
import { describeConfidence, leaderOf, nothingFeasible, withAveragedLeader } from "./estimates.js";
import { constrained, isObjective } from "./quantities.js";
import { metadataBlock, outputList, outputNames, parameterList } from "./values.js";

/** @import { View } from "../pages/session.js" */

const SETTINGS_PAUSE_SECONDS = 60;

/** @param {View} view @param {(key: string) => void} plot @param {() => void} loaded */
export function bestPanel(view, plot, loaded) {
  const copies = [
    copyButton(
      view.session.noise ? "Copy the mean" : "Copy value",
      () => `${view.session.best?.value}`,
    ),
    copyButton("Copy as JSON", () => JSON.stringify(leaderOf(view.session)?.params)),
  ];
  const [parameters, margins, outputs] = ["parameter", "constraint", "output"].map(foldingList);
  const [warning, empty] = [h("p", { class: "note warning" }), h("p", { class: "empty" })];
  const [standing, sureness] = [h("span", { class: "note" }), h("p", { class: "note" })];
  const about = h("section", { class: "card", "aria-label": "Metadata" });
  margins.element.addEventListener("click", ({ target }) => {
    const index = target instanceof HTMLElement && target.dataset.constraint;
    if (index) plot(constrained(view.session)[Number(index)].key);
  });

  function draw() {
    const { session } = view;
    const leader = leaderOf(session);
    const role = session.closest ? "closest" : session.noise ? "recommendation" : "best";
    const kind = session.closest ? "Closest" : session.noise ? "Recommended" : "Best";
    retitle(element, `${kind} parameters`);
    element.hidden = view.front !== null && !leader;
    element.classList.toggle("infeasible-trial", session.closest !== null);
    [copies[0].hidden, copies[1].hidden] = [!session.best, !leader];
    update(
      warning,
      session.closest && `${nothingFeasible(session)} yet. `,
      session.closest &&
        (session.closest.feasible
          ? "This point meets its limits so far, but that may be luck."
          : "This trial misses its limits by the least."),
    );
    update(empty, !leader && "No trial has completed.");
    // `trisect run` keeps digests there, by which it knows its own session. No reader needs them.
    const own = Object.entries(session.metadata).filter(([key]) => key !== "trisect_run");
    const block = metadataBlock(Object.fromEntries(own));
    about.hidden = !block;
    update(about, block);
    const names = leader ? outputNames(session, leader) : [];
    marginCard.hidden = !leader || !session.constraints.length;
    outputCard.hidden = names.every((name) => !view.front && isObjective(session, name));
    if (!leader) return;
    parameters.show(session.parameters, (some) => parameterList(some, leader.params));
    const all = marginsOf(session, leader, view.slacks);
    retitle(marginCard, `Constraints at the ${role}`);
    update(
      standing,
      trialLink(view.session, leader.id, `Trial ${leader.id}`),
      ` ${summarize(all)}`,
    );
    update(sureness, leader.estimate && describeConfidence(leader.estimate));
    margins.show(all, (some) => marginList(some, true));
    retitle(outputCard, `${session.noise ? "Mean outputs" : "Outputs"} of the ${role}`);
    outputs.show(names, (some) => outputList(session, leader, some));
  }

  const feed = new Feed(
    () => load(view),
    (reply) => {
      if (reply.session.id !== view.session.id) return;
      [view.session, view.slacks] = [reply.session, reply.slacks];
      draw();
      loaded();
    },
  );
  const element = card("Best parameters", copies, warning, empty, parameters.element, feed.trouble);
  const marginCard = card("Constraints", [standing], margins.element, sureness);
  const outputCard = card("Outputs", [], outputs.element);
  draw();
  return {
    element,
    details: h("div", { class: "pair" }, marginCard, outputCard),
    about,
    show() {
      const { best, closest_trial, estimate, updated_at } = view.progress;
      const isKnown =
        (best?.trial ?? null) === (view.session.best?.id ?? null) &&
        closest_trial === (view.session.closest?.id ?? null) &&
        JSON.stringify(estimate) === JSON.stringify(view.session.estimate);
      feed.offer(updated_at, isKnown ? SETTINGS_PAUSE_SECONDS : 0);
    },
  };
}

/** The session holds the best trial, and settings that may have changed besides. @param {View} view */
async function load({ path, front, session: { constraints, noise } }) {
  /** @type {[Session, Best | null]} */
  const [session, best] = await Promise.all([
    get(path),
    constraints.length && !front && !noise ? get(`${path}/best`) : null,
  ]);
  if (!best) return { session: withAveragedLeader(session), slacks: [] };
  // The two replies may be of different moments, and the slacks must be those of the trial shown.
  return { session: { ...session, best: best.trial, closest: best.closest }, slacks: best.slacks };
}
