/** The card of each parameter's share of the effect on an output, or of why that is unknown. */

import { explain, request } from "../../api.js";
import { h, update } from "../../dom.js";
import { counted, percent, shorten } from "../../format.js";
import { button, card, foldingList, retitle } from "../../widgets.js";
import { reasonIn } from "./wording.js";

/** @import { Child } from "../../dom.js" */
/** @import { View } from "../../pages/session.js" */
/** @import { Explained } from "./panels.js" */

const TIMEOUT_MS = 60_000;

/** @param {View} view @param {Access} access @param {Child[]} tools */
export function importancePanel(view, access, tools) {
  const shares = foldingList("parameter");
  const [refusal, meaning] = [h("p", { class: "refusal" }), h("p", { class: "note" })];
  const suggestion = suggestionButton(view);
  const element = card("What matters", tools, refusal, suggestion.element, shares.element, meaning);
  return {
    element,
    /** @param {Explained} explained */
    draw({ landscape: { output, importance, fit, reason, suggested_points } }) {
      const name = output === "value" ? "the value" : shorten(output, 60);
      retitle(element, `What matters for ${name}`);
      const declined = reason ? [h("b", {}, "The results cannot tell. "), ...reasonIn(reason)] : [];
      update(refusal, ...declined);
      suggestion.offer(access.role === "admin" ? suggested_points : []);
      shares.element.hidden = !importance;
      // An object puts names such as "2" first, whatever order they came in.
      const ranked = Object.entries(importance ?? {}).sort((one, other) => other[1] - one[1]);
      shares.show(ranked, shareList);
      update(
        meaning,
        importance &&
          `Each parameter's share of the effect on ${name}, over the whole ranges. ` +
            `Where it has seen no trial, the model has an R² of ${roundedDown(Number(fit))}: ` +
            "1 is perfect, and 0 is no better than the average.",
      );
    },
  };
}

/** So that no model is called perfect. @param {number} fit */
function roundedDown(fit) {
  return (Math.min(Math.floor(100 * fit), 99) / 100).toFixed(2);
}

/** @param {[name: string, share: number][]} shares */
function shareList(shares) {
  const items = shares.flatMap(([name, share]) => [
    h("dt", { title: name }, name),
    h("dd", { class: "number" }, percent(share)),
    h("dd", { class: "share", style: `--width: ${(100 * share).toFixed(1)}%` }),
  ]);
  return h("dl", { class: "shares" }, ...items);
}

/** @param {View} view */
function suggestionButton(view) {
  /** @type {Params[]} */
  let points = [];
  const outcome = h("span", { class: "note", role: "status" });
  const queue = button("", async () => {
    queue.hidden = true;
    try {
      const { queued } = await request(`${view.path}/queue`, {
        method: "POST",
        headers: { "Trisect-Session": `${view.session.id}` },
        body: JSON.stringify({ points }),
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      const needs = "They count toward the budget, and a worker must evaluate them.";
      update(outcome, `Queued ${counted(queued, "point")}. ${needs}`);
    } catch (error) {
      queue.hidden = false;
      update(outcome, h("span", { class: "error" }, explain(error)));
    }
  });
  const element = h("div", { hidden: true }, queue, " ", outcome);
  return {
    element,
    /** @param {Params[]} suggested */
    offer(suggested) {
      element.hidden = !suggested.length;
      if (JSON.stringify(suggested) === JSON.stringify(points)) return;
      points = suggested;
      queue.hidden = false;
      update(queue, `Queue ${counted(points.length, "suggested point")}`);
      update(outcome);
    },
  };
}
