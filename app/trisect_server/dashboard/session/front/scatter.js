/** The card that plots the front in two objectives. */

import { choice, choose } from "../../address.js";
import { canvas } from "../../charts/canvas.js";
import { Frame, placeholder } from "../../charts/drawing.js";
import { paintDots, paintLimits, paintReference } from "../../charts/front.js";
import { h, update } from "../../dom.js";
import { counted, number, shorten } from "../../format.js";
import { card, legend, menu, pairOfMenus } from "../../widgets.js";
import { estimateKey, infeasibleNote, NOTHING_YET, plainKey } from "../captions.js";
import { errorBar } from "../estimates.js";
import { describeTrial, ORIGINS } from "../quantities.js";
import { axisOver, clamp, narrowTo, placeLimits, valuesOf } from "./spans.js";

/** @import { Sheet, Spot } from "../../charts/canvas.js" */
/** @import { Dot, Standing } from "../../charts/front.js" */
/** @import { View } from "../../pages/session.js" */
/** @import { Objective } from "../quantities.js" */
/** @import { Front } from "./front.js" */

/** @type {Span} */
const PART = [-0.06, 1.06];
// A reference that is more than so many of the front's extents away would crush the front.
const REACH = 2;

/** @param {View} view @param {Front} front */
export function scatterPanel(view, front) {
  /** @type {Sample | null} */
  let sample = null;
  const pair = pairOfMenus(front.objectives, ["across", "up"], () => draw());
  /** @param {string} label @param {string} key @param {[string, string][]} options */
  const option = (label, key, options) =>
    menu(label, options, choice(key), (value) => {
      choose({ [key]: value });
      draw();
    });
  const reach = option("View", "view", [
    ["", "the front"],
    ["all", "all trials"],
  ]);
  const scale = option("Axes", "axes", [
    ["", "automatic"],
    ["linear", "linear"],
    ["log", "log"],
  ]);
  const behind = () =>
    (sample?.trials ?? []).filter(
      // Under noise the trial that stands for a member is also one more single result.
      ({ id, state, onFront }) =>
        state === "completed" && !(view.session.noise ? onFront : front.ids.has(id)),
    );
  const [keys, footnote] = [h("div", { class: "legend" }), h("p", { class: "note" })];
  const warning = h("p", { class: "note warning" });

  /** @param {Objective} objective */
  function axisFor(objective) {
    const own = valuesOf(objective, front.trials);
    const reference = front.measure?.reference?.[objective.name];
    const wantsLog = scale.select.value ? scale.select.value === "log" : null;
    const isWhole = reach.select.value === "all" || new Set(own).size < 2;
    const bars = front.trials.flatMap((trial) => errorBar(objective, trial) ?? []);
    const values = [...own, ...(isWhole ? valuesOf(objective, behind()) : [])];
    // The arrow of its label would turn with an upright axis.
    const title = `${shorten(objective.name, 30)} (${objective.direction})`;
    const { isLog } = axisOver(title, values, wantsLog);
    values.push(...bars.filter((end) => !isLog || end > 0));
    const axis = axisOver(title, values, isLog);
    if (reference === undefined) return axis;
    const isNear = Math.abs(axis.place(reference) - 0.5) <= 0.5 + REACH;
    const isShown = isNear || reach.select.value === "all";
    return isShown ? axisOver(title, [...values, reference], axis.isLog) : axis;
  }

  /** @param {Sheet} sheet */
  function paint(sheet) {
    if (!sample) return placeholder(sheet, "Loading…");
    const others = behind();
    if (!front.trials.length && !others.length) return placeholder(sheet, NOTHING_YET);
    const shown = pair.chosen();
    const axes = shown.map(axisFor);
    const frame = new Frame(sheet, axes[0], axes[1], { parts: [PART, PART] });
    /** @param {Trial | SampledTrial} trial @param {Standing} standing @returns {Dot} */
    const dot = (trial, standing) => {
      const [x, y] = shown.map(({ read }, side) => axes[side].placeExactly(Number(read(trial))));
      const [across, up] = shown.map((objective, side) => {
        const [low, high] = errorBar(objective, trial) ?? [];
        if (low === undefined || high === undefined) return undefined;
        return placeLimits(axes[side], { low, high }).map((at) => clamp(at, PART));
      });
      const bars = { x: across?.map((at) => frame.x(at)), y: up?.map((at) => frame.y(at)) };
      return { trial, standing, spot: [frame.x(x), frame.y(y)], bars };
    };
    const chosen = new Set(front.chosen);
    const all = [
      ...others.map((trial) => dot(trial, trial.feasible ? "dominated" : "infeasible")),
      ...front.trials.filter((trial) => !chosen.has(trial)).map((each) => dot(each, "excluded")),
      ...front.chosen.map((trial) => dot(trial, "chosen")),
    ];
    const dots = all.filter(({ spot }) => frame.holds(spot));
    const limits = shown.map((objective, side) => {
      const [from, to] = placeLimits(axes[side], front.limits[front.objectives.indexOf(objective)]);
      return /** @type {Span} */ ([clamp(from, PART), clamp(to, PART)]);
    });
    paintLimits(sheet, frame, limits);
    const reference = front.measure?.reference;
    if (reference) {
      const places = shown.map(({ name }, side) => axes[side].placeExactly(reference[name]));
      paintReference(sheet, frame, places);
    }
    const dotAt = paintDots(sheet, dots);
    update(footnote, remarks(front, shown, sample, all.length - dots.length));
    return {
      /** @param {Spot} spot */
      hintAt(spot) {
        const trial = dotAt(spot)?.trial;
        if (!trial) return null;
        const isDraw = view.session.noise && !trial.estimate;
        const marked = isDraw ? trial : { ...trial, onFront: front.ids.has(trial.id) };
        return { trial: trial.id, lines: describeTrial(view.session, marked, []) };
      },
      /** @param {Spot[]} corners */
      select(...corners) {
        if (!front.trials.length) return;
        const [one, other] = corners.map((spot) => frame.placesAt(spot));
        for (const side of [0, 1])
          narrowTo(front, shown[side], axes[side], [one[side], other[side]]);
      },
    };
  }

  const plot = canvas(view, "front", paint);

  function draw() {
    const [others, { trials, chosen, isNarrowed, measure }] = [behind(), front];
    const names = pair.chosen().map(({ name }) => name);
    plot.redraw(`A front of ${counted(trials.length, "trial")} in ${names.join(" and ")}`);
    const entries = legend([
      [
        "on-front",
        estimateKey(view.session, isNarrowed ? "within the limits" : "on the front"),
        chosen.length > 0,
      ],
      ["best", "on the front, outside the limits", chosen.length < trials.length],
      ["trial", plainKey(view.session), others.some(({ feasible }) => feasible)],
      ["infeasible", "infeasible", others.some(({ feasible }) => !feasible)],
      ["closest", "closest", others.some(({ closest }) => closest)],
      ["user", ORIGINS.user, [...trials, ...others].some(({ origin }) => origin === "user")],
      ["dashed reference", "reference", !!measure?.reference && trials.length + others.length > 0],
    ]);
    update(keys, ...entries);
    update(warning, (!trials.length && infeasibleNote(view.session, others)) || null);
  }

  front.addEventListener("change", draw);
  const tools = [...pair.elements, reach.element, scale.element];
  return {
    element: card("Front", tools, plot.element, h("footer", {}, keys, warning, footnote)),
    /** @param {Sample} latest */
    draw(latest) {
      sample = latest;
      draw();
    },
  };
}

/** @param {Front} front @param {Objective[]} shown @param {Sample} sample @param {number} outOfView */
function remarks({ measure, objectives, trials }, shown, sample, outOfView) {
  const references = shown.flatMap(({ name, reference }) => {
    const value = measure?.reference?.[name];
    const source = reference === undefined ? " (just past the front)" : "";
    return value === undefined ? [] : `${shorten(name, 40)} ${number(value, 4)}${source}`;
  });
  return [
    references.length > 0 && `Reference: ${references.join(", ")}.`,
    objectives.length > 2 &&
      trials.length > 1 &&
      "A trial that looks dominated here can be better in another objective.",
    outOfView > 0 && `Out of view: ${counted(outOfView, "trial")}.`,
    sample.sampled &&
      sample.total > trials.length &&
      "The front is whole, and the other trials are a sample.",
  ]
    .filter(Boolean)
    .join(" ");
}
