/** The plots of results. They share one sample, and show one quantity on one scale. */

import { choice, choose } from "../address.js";
import { get } from "../api.js";
import { axisOf, isFree } from "../charts/axes.js";
import { valueScale } from "../charts/values.js";
import { h, update } from "../dom.js";
import { groupsOf, shorten } from "../format.js";
import { Feed } from "../live.js";
import { menu } from "../widgets.js";
import { withEstimates } from "./estimates.js";
import { historyPanel } from "./history.js";
import { parallelPanel } from "./parallel.js";
import { constrained, isObjective, quantities } from "./quantities.js";
import { slicesPanel } from "./slices.js";
import { stepsSaved } from "./steps.js";

/** @import { Axis } from "../charts/axes.js" */
/** @import { View } from "../pages/session.js" */
/** @import { Quantity } from "./quantities.js" */
/**
 * @typedef {object} Loaded
 * @property {Sample} sample
 * @property {Axis[]} axes The parameters on view.
 * @property {Quantity} quantity The one that the reader has chosen.
 * @property {Quantity[]} outputs Those that parallel coordinates show beside the objectives.
 */
/** @typedef {Loaded & {wantsLog: boolean | null}} Results */

const GROUP = 12;
const SAMPLE = 1500;
const MOST_OUTPUT_AXES = 4;

/** @param {View} view @param {(sample: Sample) => void} onSample */
export function resultPanels(view, onSample) {
  const free = view.session.parameters.filter(isFree);
  /** @type {Loaded | null} */
  let loaded = null;
  const scale = menu(
    "Scale",
    [
      ["linear", "linear"],
      ["log", "log"],
    ],
    choice("scale"),
    (value) => {
      choose({ scale: value });
      if (loaded) draw(loaded);
    },
  );
  const groups = menu(
    "Parameters",
    groupsOf(
      free.map(({ name }) => name),
      GROUP,
    ),
    choice("group"),
    (group) => {
      choose({ group });
      feed.reload();
    },
  );
  const shown = quantityMenu(view, plot);
  const history = historyPanel(view, shown.element, scale.element);
  const slices = slicesPanel(view, free.length > GROUP && groups.element);
  const parallel = parallelPanel(view);
  const steps = h("div", { class: "steps", hidden: !view.session.rollout });

  /** @param {string} key */
  function plot(key) {
    choose({ show: key });
    shown.refresh();
    feed.reload();
  }

  /** @param {Loaded} latest */
  function draw(latest) {
    loaded = latest;
    const { axes, quantity } = latest;
    const sample = {
      ...latest.sample,
      trials: withEstimates(view, latest.sample.trials, quantity),
    };
    const wantsLog = choice("scale") ? choice("scale") === "log" : null;
    const used = valueScale(quantity, sample.trials, wantsLog);
    if (used) scale.select.value = used.axis.isLog ? "log" : "linear";
    scale.select.disabled = used?.canBeLog === false;
    scale.element.title = scale.select.disabled
      ? "A log scale has no place for values below zero."
      : "";
    slices.element.hidden = parallel.element.hidden = !axes.length || !used;
    for (const panel of [history, slices, parallel]) panel.draw({ ...latest, sample, wantsLog });
    onSample(sample);
    update(steps, ...stepsSaved(view, sample));
  }

  const feed = new Feed(() => {
    const first = (Number(groups.select.value) - 1) * GROUP;
    return load(view, free.slice(first, first + GROUP).map(axisOf), shown.chosen());
  }, draw);
  history.element.append(feed.trouble);
  slices.element.hidden = parallel.element.hidden = true;
  let headline = "";
  return {
    history: history.element,
    slices: slices.element,
    parallel: parallel.element,
    steps,
    trouble: feed.trouble,
    /** An estimate comes with the best, and not with the sample. */
    redrawEstimates() {
      if (loaded && view.session.noise) draw(loaded);
    },
    /** Plots the quantity of this key, and brings it into view. @param {string} key */
    plot(key) {
      plot(key);
      history.element.scrollIntoView({ block: "nearest" });
    },
    /** @param {number} pause */
    show(pause) {
      const { counts, recent, best, gap } = view.progress;
      shown.refresh();
      feed.offer(
        // A retried trial that fails again leaves the counts as they were.
        [
          counts.completed,
          counts.truncated,
          counts.failed,
          recent?.last_at,
          shown.select.value,
        ].join(),
        pause,
      );
      // A new best does not wait for the next sample.
      const before = headline;
      headline = `${best?.trial} ${best?.value} ${gap}`;
      if (headline !== before) history.redraw();
    },
  };
}

/** @param {View} view @param {Axis[]} axes @param {Quantity} quantity @returns {Promise<Loaded>} */
async function load({ path, session, front }, axes, quantity) {
  const limited = constrained(session).filter(
    ({ name, source }) => source.output !== undefined && !isObjective(session, name),
  );
  const byKey = new Map(limited.map((each) => [each.key, each]));
  byKey.delete(quantity.key);
  const chosen = isObjective(session, quantity.name) ? [] : [quantity];
  const outputs = [...[...byKey.values()].slice(0, MOST_OUTPUT_AXES - chosen.length), ...chosen];
  const aims = session.parameters.filter(({ name }) => isObjective(session, name));
  /** @type {Sample} */
  const sample = await get(`${path}/sample`, {
    parameter: [...axes, ...aims].map(({ name }) => name),
    output: [...outputs, ...(front?.objectives ?? [])].flatMap(({ source }) => source.output ?? []),
    constraint: quantity.source.constraint ?? null,
    limit: SAMPLE,
  });
  if (front) {
    // After the sample, or a trial that has just joined the front would pass for dominated.
    await front.refresh();
    for (const trial of sample.trials)
      Object.assign(trial, { improved: false, onFront: front.ids.has(trial.id) });
  }
  return { sample, axes, quantity, outputs };
}

/** It grows as results bring new outputs. @param {View} view @param {(key: string) => void} plot */
function quantityMenu(view, plot) {
  const { select, element, offer } = menu("Show", [], null, plot);
  /** @type {Quantity[]} */
  let all = [];
  let outputs = -1;
  const chosen = () => all.find(({ key }) => key === choice("show")) ?? all[0];
  const refresh = () => {
    if (view.session.outputs.length !== outputs) {
      outputs = view.session.outputs.length;
      all = quantities(view.session);
      offer(all.map(({ key, name }) => [key, shorten(name, 60)]));
      element.hidden = all.length === 1;
    }
    if (select.value !== chosen().key) select.value = chosen().key;
  };
  refresh();
  return { select, element, chosen, refresh };
}
