/** The card of the hypervolume against evaluations. */

import { get } from "../../api.js";
import { plotly } from "../../charts/plotly.js";
import { h } from "../../dom.js";
import { number } from "../../format.js";
import { Feed } from "../../live.js";
import { card } from "../../widgets.js";
import { frontVersion } from "./front.js";

/** @import { View } from "../../pages/session.js" */
/** @import { Front } from "./front.js" */

/** @param {View} view @param {Front} front @param {() => void} loaded */
export function hypervolumePanel(view, front, loaded) {
  const plot = plotly(view, "volume", (colours) => {
    if (!front.volumes) return "Loading…";
    const last = front.volumes.at(-1);
    if (!last) return "There is no front yet.";
    if (front.volumes.every(({ hypervolume }) => !hypervolume))
      return "No trial is within the reference yet.";
    const end = Math.max(view.progress.evaluations, last.evaluation);
    const x = front.volumes.map(({ evaluation }) => evaluation);
    const y = front.volumes.map(({ hypervolume }) => hypervolume);
    // Plotly would magnify a level line until its ticks had sixteen digits.
    const isLevel = Math.min(...y) > 0.999 * Math.max(...y);
    /** @param {string} text */
    const title = (text) => ({ text, font: { size: 12, color: colours.text }, standoff: 8 });
    return {
      traces: [
        {
          name: "hypervolume",
          mode: "lines",
          x: [...x, end],
          y: [...y, last.hypervolume],
          line: { shape: "hv", color: colours.best, width: 2.25 },
        },
        { mode: "markers", x, y, marker: { color: colours.best, size: 5 }, cliponaxis: false },
      ],
      xaxis: {
        title: title("evaluations"),
        tickformat: ",~f",
        rangemode: "nonnegative",
        nticks: Math.min(end + 2, 8),
      },
      yaxis: { title: title("hypervolume"), nticks: 6, rangemode: isLevel ? "tozero" : "normal" },
      layout: { uirevision: "kept" },
    };
  });
  const feed = new Feed(
    () => get(`${view.path}/hypervolume`),
    (/** @type {{points: HypervolumeAt[]}} */ { points }) => {
      front.volumes = points;
      plot.redraw(`The hypervolume is now ${number(points.at(-1)?.hypervolume ?? 0)}`);
      loaded();
    },
  );
  const note = [
    "How much the front dominates, up to the present reference. More is better.",
    view.session.noise ? " It is of the means, and falls when repeats correct a lucky one." : "",
  ];
  let drawnTo = view.progress.evaluations;
  return {
    element: card(
      "Hypervolume",
      [],
      plot.element,
      h("p", { class: "note" }, ...note),
      feed.trouble,
    ),
    /** @param {number} pause */
    show(pause) {
      feed.offer(frontVersion(view.progress), pause);
      if (drawnTo !== view.progress.evaluations) plot.redraw();
      drawnTo = view.progress.evaluations;
    },
  };
}
