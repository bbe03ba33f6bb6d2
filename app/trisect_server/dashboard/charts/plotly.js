/** Plots that Plotly draws. It is large, so the rest of the page does not wait for it. */

import { h } from "../dom.js";
import { theme, watchLooks } from "./colours.js";
import { showHint } from "./tooltip.js";

/** @import { View } from "../pages/session.js" */
/** @import { Theme } from "./colours.js" */
/** @import { Hint } from "./tooltip.js" */
/**
 * A trace's `customdata` holds a Hint for each point. `layout.uirevision` keeps the user's zoom.
 * @typedef {{traces: object[], xaxis: object, yaxis: object, layout: object}} Figure
 */

const CONFIG = { displayModeBar: false, showTips: false, doubleClick: "reset" };
/** @type {Promise<boolean> | null} */
let loading = null;

/** Whether it came. If not, the next call tries again. */
function load() {
  loading ??= new Promise((resolve) => {
    const { head } = document;
    // As it starts, Plotly adds styles for maps of the world, which the security policy would
    // refuse with an error. Nothing here needs them.
    head.appendChild = (node) => (node.textContent ? node : head.insertBefore(node, null));
    /** @param {Event} event */
    const settle = ({ type }) => {
      Reflect.deleteProperty(head, "appendChild");
      if (type === "error") loading = null;
      resolve(type === "load");
    };
    head.append(h("script", { src: "dashboard/plotly.min.js", onload: settle, onerror: settle }));
  });
  return loading;
}

/** Plotly reads some HTML in its labels. @param {string} text */
export function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** Plotly knows no time zones, so it is given the reader's own time. @param {string} time */
export function localTime(time) {
  const date = new Date(time);
  return new Date(date.getTime() - 60_000 * date.getTimezoneOffset()).toISOString().slice(0, -1);
}

/**
 * @param {View} view
 * @param {string} kind
 * @param {(colours: Theme) => Figure | string} compose Gives a figure, or why there is none.
 */
export function plotly(view, kind, compose) {
  const surface = h("div", { role: "img" });
  const message = h("p", { class: "empty" }, "Loading…");
  const element = h("div", { class: `plot ${kind}` }, surface, message);
  let isListening = false;

  /** @param {string} [description] What it shows, for those who cannot see it. */
  async function redraw(description) {
    if (description) surface.ariaLabel = description;
    const colours = theme();
    let figure = compose(colours);
    if (typeof figure !== "string" && !(await load())) figure = "Plotly could not be loaded.";
    if (view.signal.aborted) return;
    surface.hidden = typeof figure === "string";
    message.textContent = typeof figure === "string" ? figure : "";
    if (typeof figure === "string" || !element.clientWidth) return;
    const traces = figure.traces.map((trace) => ({
      hoverinfo: "customdata" in trace ? "none" : "skip",
      ...trace,
    }));
    const plot = await Plotly.react(surface, traces, layoutOf(figure, element, colours), CONFIG);
    if (!isListening) listen(plot, view);
    isListening = true;
  }

  watchLooks(element, view.signal, () => redraw());
  return { element, redraw };
}

/** @param {Figure} figure @param {HTMLElement} element @param {Theme} colours */
function layoutOf({ xaxis, yaxis, layout }, element, colours) {
  const axis = {
    gridcolor: colours.line,
    zeroline: false,
    automargin: true,
    exponentformat: "e",
  };
  return {
    width: element.clientWidth,
    height: element.clientHeight,
    margin: { l: 8, r: 14, t: 8, b: 8, pad: 4 },
    font: { family: colours.font, size: 12, color: colours.muted },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: false,
    hovermode: "closest",
    // A finger's drag scrolls the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    xaxis: { ...axis, ...xaxis },
    yaxis: { ...axis, ...yaxis },
    ...layout,
  };
}

/** @param {PlotlyElement} plot @param {View} view */
function listen(plot, view) {
  plot.on("plotly_hover", ({ points, event }) =>
    showHint(/** @type {Hint} */ (points[0].customdata), event),
  );
  plot.on("plotly_unhover", () => showHint(null));
  plot.on("plotly_click", ({ points }) => {
    showHint(null);
    const { trial } = /** @type {Hint} */ (points[0].customdata);
    if (trial) view.openTrial(trial);
  });
  view.signal.addEventListener("abort", () => Plotly.purge(plot));
}
