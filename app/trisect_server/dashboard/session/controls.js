/** Pause, resume and the budget. */

import { explain, request } from "../api.js";
import { h, update } from "../dom.js";
import { count } from "../format.js";
import { button } from "../widgets.js";

/** @import { View } from "../pages/session.js" */

const TIMEOUT_MS = 60_000;

/** @param {View} view @param {() => Promise<void>} look */
export function controls(view, look) {
  /** @param {object} changes @param {HTMLElement} report Where a refusal is shown. */
  async function patch(changes, report) {
    try {
      await request(view.path, {
        method: "PATCH",
        headers: { "Trisect-Session": `${view.session.id}` },
        body: JSON.stringify(changes),
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      await look();
      update(report);
      return true;
    } catch (error) {
      update(report, explain(error));
      return false;
    }
  }

  const trouble = h("span", { class: "error", role: "alert" });
  const toggle = button("", () => {
    patch({ state: view.progress.state === "paused" ? "running" : "paused" }, trouble);
  });
  const budget = budgetDialog(view, patch);
  const raise = button("", budget.open);
  return {
    element: h("div", { class: "tools" }, trouble, toggle, raise, budget.element),
    show() {
      const { state, stop } = view.progress;
      toggle.hidden = state === "finished";
      toggle.classList.toggle("primary", state === "paused");
      update(toggle, state === "paused" ? "Resume" : "Pause");
      update(raise, stop.max_evaluations === null ? "Set a budget" : "Raise the budget");
    },
  };
}

/**
 * @param {View} view
 * @param {(changes: object, report: HTMLElement) => Promise<boolean>} patch
 */
function budgetDialog(view, patch) {
  const field = h("input", { type: "number", required: true, step: 1 });
  const [now, trouble] = [h("p"), h("p", { class: "error", role: "alert" })];
  /** @param {Event} event */
  const submit = async (event) => {
    event.preventDefault();
    if (await patch({ stop: { max_evaluations: field.valueAsNumber } }, trouble)) element.close();
  };
  const element = h(
    "dialog",
    { "aria-label": "Budget" },
    h(
      "form",
      { class: "stack", onsubmit: submit },
      h("h2", {}, "Budget"),
      now,
      h("label", { class: "field" }, "Evaluations in all", field),
      trouble,
      h(
        "div",
        { class: "tools" },
        button("Cancel", () => element.close()),
        h("button", { class: "primary" }, "Save"),
      ),
    ),
  );
  const open = () => {
    const { evaluations, stop, state, reason } = view.progress;
    const budget = stop.max_evaluations;
    const staysFinished = state === "finished" && reason !== "max_evaluations";
    update(trouble);
    update(
      now,
      `${count(evaluations)} ${budget === null ? "" : `of ${count(budget)} `}are spent.`,
      staysFinished &&
        (reason === "patience"
          ? " The session ran out of patience, so it reopens only if stop.patience is raised too."
          : " The session finished for another reason, so a larger budget will not reopen it."),
    );
    // A slip of the finger must not finish the session.
    field.min = `${evaluations + 1}`;
    field.value = `${2 * Math.max(budget ?? 50, evaluations)}`;
    element.showModal();
    field.select();
  };
  return { element, open };
}
