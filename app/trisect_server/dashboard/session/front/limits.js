/** The card of limits: two sliders and two fields for each objective. */

import { h, update } from "../../dom.js";
import { count, counted, number } from "../../format.js";
import { button, card } from "../../widgets.js";
import { axisOver, clamp, placeLimits, roundedAt, valuesOf } from "./spans.js";

/** @import { Axis } from "../../charts/axes.js" */
/** @import { Front } from "./front.js" */

const STEPS = 200;
const ENDS = /** @type {const} */ (["low", "high"]);
const WORDS = { low: "at least", high: "at most" };

/** @param {Front} front @param {() => void} list Shows the chosen trials in the table. */
export function limitsPanel(front, list) {
  const rows = front.objectives.map((_, index) => limitRow(front, index));
  const tally = h("span", { role: "status" });
  const clear = button("Clear", () => front.clear(), "Clear the limits");
  const element = card(
    "Limits",
    [clear, button("List the designs", list)],
    h("div", { class: "limits" }, ...rows.map((row) => row.element)),
    h("footer", {}, tally),
  );
  element.hidden = true;
  front.addEventListener("change", () => {
    const { trials, chosen, isNarrowed } = front;
    element.hidden = !trials.length;
    if (element.hidden) return;
    clear.ariaDisabled = `${!isNarrowed}`;
    tally.className = chosen.length ? "note" : "note warning";
    update(
      tally,
      isNarrowed
        ? `Within the limits: ${count(chosen.length)} of ${counted(trials.length, "design")}.`
        : "Drag or type a limit to narrow the front. The search is not affected.",
    );
    for (const row of rows) row.show();
  });
  return element;
}

/** @param {Front} front @param {number} index */
function limitRow(front, index) {
  const objective = front.objectives[index];
  /** @type {Axis} */
  let axis;
  /** The trials that the axis spans. @type {Trial[] | null} */
  let spanned = null;
  const controls = ENDS.map((end, side) => {
    const label = `${objective.name} ${WORDS[end]}`;
    const slider = h("input", {
      type: "range",
      max: STEPS,
      "aria-label": label,
      oninput: () => {
        const at = slider.valueAsNumber / STEPS;
        front.narrow(objective, { [end]: at === side ? null : roundedAt(axis, at) });
      },
    });
    const field = h("input", {
      type: "number",
      step: "any",
      "aria-label": label,
      oninput: () => {
        const value = field.valueAsNumber;
        front.narrow(objective, { [end]: Number.isFinite(value) ? value : null });
      },
    });
    return { slider, field };
  });
  const [low, high] = controls;
  const sliders = h("div", { class: "sliders" }, low.slider, high.slider);

  function show() {
    if (spanned !== front.trials) axis = axisOver("", valuesOf(objective, front.trials));
    spanned = front.trials;
    const limits = front.limits[index];
    const places = placeLimits(axis, limits).map((at) => clamp(at));
    sliders.style.cssText = `--from: ${100 * places[0]}%; --to: ${100 * places[1]}%`;
    // Where the two meet, the one with room to move must lie on top.
    low.slider.style.zIndex = places[0] > 0.5 ? "1" : "";
    controls.forEach(({ slider, field }, side) => {
      const limit = limits[ENDS[side]];
      slider.disabled = axis.valueAt(0) === axis.valueAt(1);
      slider.valueAsNumber = Math.round(STEPS * places[side]);
      slider.ariaValueText = `${limit ?? "no limit"}`;
      field.placeholder = number(axis.valueAt(side), 4);
      // What is being typed, such as "1e" or "2.0", must stay as it is.
      if (field !== document.activeElement) field.value = `${limit ?? ""}`;
    });
  }

  const element = h(
    "div",
    { class: "limit", onchange: () => front.remember() },
    h("span", { title: `${objective.direction} ${objective.name}` }, objective.label),
    low.field,
    sliders,
    high.field,
  );
  return { element, show };
}
