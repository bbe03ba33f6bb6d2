/** The best so far, over all the trials. */

import { count, moment, shorten } from "../format.js";
import { leads } from "./marks.js";
import { localTime, plain } from "./plotly.js";
import { errorBars, recommendationTraces } from "./recommendation.js";

/** @import { Theme } from "./colours.js" */
/** @import { Figure } from "./plotly.js" */
/** @import { Edge, ValueScale } from "./values.js" */

/**
 * @param {SampledTrial[]} trials
 * @param {Progress} progress
 * @param {ValueScale} scale
 * @param {object} options
 * @param {boolean} options.isByTime
 * @param {Theme} options.colours
 * @param {(trial: SampledTrial) => string[]} options.describe
 * @param {Improvement[]} options.recommendations Those to draw, under noise.
 * @returns {Figure}
 */
export function historyFigure(trials, progress, scale, options) {
  const { isByTime, colours, describe, recommendations } = options;
  const results = trials.filter(({ estimate }) => !estimate);
  const end = {
    evaluation: progress.evaluations,
    finished_at:
      [progress.recent?.last_at, results.at(-1)?.finished_at].filter(Boolean).sort().at(-1) ??
      progress.now,
  };
  /** @param {{evaluation: number, finished_at: string}} trial */
  const when = (trial) => (isByTime ? localTime(trial.finished_at) : trial.evaluation);
  /** Failures have an axis of their own, from 0 to 1. @param {SampledTrial} trial */
  const heightOf = (trial) => {
    const value = scale.quantity.read(trial);
    return trial.state === "failed" ? 0.985 : value === null ? null : scale.height(value);
  };
  /** @param {string} name @param {SampledTrial[]} some @param {{color: string} & Record<string, unknown>} marker */
  const dots = (name, some, marker) => ({
    name,
    mode: "markers",
    marker,
    ...errorBars(some, scale, marker.color),
    x: some.map(when),
    y: some.map(heightOf),
    customdata: some.map((trial) => ({
      trial: trial.id,
      lines: [
        ...describe(trial),
        `evaluation ${count(trial.evaluation)}`,
        moment(trial.finished_at),
      ],
    })),
  });
  /** @param {TrialState} state */
  const inState = (state) => trials.filter((trial) => trial.state === state);
  const feasible = results.filter((trial) => trial.feasible);
  const infeasible = results.filter((trial) => trial.feasible === false);
  const users = trials.filter(({ origin }) => origin === "user");
  const improving = results.filter((trial) => trial.improved);
  // An estimate is of now, however long ago its point was found.
  const leader = trials
    .filter(leads)
    .slice(-1)
    .map((trial) => (trial.estimate ? { ...trial, ...end } : trial));
  const [size, opacity] = trials.length > 400 ? [4.5, 0.55] : [5.5, 0.6];
  const diamond = { color: colours.text, symbol: "diamond-open", size: 11, line: { width: 1.4 } };
  const steps = dots("", improving, { color: colours.best });
  const curve = { x: [...steps.x, when(end)], y: [...steps.y, steps.y.at(-1)] };
  const { axis } = scale;
  const limit = limitOf(progress, scale);
  const range = rangeOf(scale, limit);
  // A limit that is out of range must stay out of sight, yet have a place on a log scale.
  const beyond = axis.isLog
    ? [range[0] / 10, range[1] * 10]
    : [2 * range[0] - range[1], 2 * range[1] - range[0]];
  /** @param {number} height */
  const onAxis = (height) => (axis.isLog ? Math.log10(height) : height);
  /** @param {string} text */
  const title = (text) => ({
    text: plain(shorten(text, 36)),
    font: { size: 12, color: colours.text },
    standoff: 8,
  });
  return {
    traces: [
      ...(limit === null
        ? []
        : band(curve, Math.min(Math.max(limit, beyond[0]), beyond[1]), colours)),
      dots("truncated", inState("truncated"), {
        color: colours.muted,
        symbol: "circle-open",
        size,
        opacity,
      }),
      dots("infeasible", infeasible, {
        color: colours.muted,
        symbol: "triangle-up-open",
        size: size + 1.5,
        opacity: opacity + 0.3,
      }),
      dots(
        "feasible",
        feasible.filter(({ origin }) => origin !== "local"),
        { color: colours.accent, size, opacity },
      ),
      dots(
        "local",
        feasible.filter(({ origin }) => origin === "local"),
        { color: colours.local, size, opacity },
      ),
      {
        ...dots("failed", inState("failed"), {
          color: colours.bad,
          symbol: "x-thin-open",
          size: 6,
        }),
        yaxis: "y2",
      },
      {
        ...dots(
          "user, failed",
          users.filter(({ state }) => state === "failed"),
          diamond,
        ),
        yaxis: "y2",
        cliponaxis: false,
      },
      dots(
        "user",
        users.filter(({ state }) => state !== "failed"),
        diamond,
      ),
      dots(
        "front",
        trials.filter(({ onFront }) => onFront),
        { color: colours.best, size: size + 1 },
      ),
      {
        ...curve,
        name: "best so far",
        mode: "lines",
        line: { shape: "hv", color: colours.best, width: 2.25 },
      },
      ...recommendationTraces(recommendations, scale, { when, end, colours }),
      leader[0]?.improved
        ? dots("best", leader, {
            color: colours.best,
            size: 9,
            line: { color: colours.surface, width: 1.5 },
          })
        : dots("closest", leader, {
            color: colours.warn,
            symbol: "square-open",
            size: 13,
            line: { width: 2.5 },
          }),
    ],
    xaxis: isByTime
      ? { type: "date", nticks: 6 }
      : {
          type: "linear",
          title: title("evaluations"),
          tickformat: ",~f",
          nticks: Math.min(progress.evaluations + 1, 8),
        },
    yaxis: {
      type: axis.isLog ? "log" : "linear",
      title: title(axis.name),
      range: range.map(onAxis),
      ...ticksOf(scale, range),
    },
    layout: {
      uirevision: `${isByTime} ${axis.isLog} ${axis.name}`,
      ...edges(scale, range.map(onAxis), colours),
      yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
    },
  };
}

/** Limits and strips of outliers: a dashed line each, shaded beyond. @param {ValueScale} scale @param {number[]} range @param {Theme} colours */
function edges({ axis, limits, strips }, range, colours) {
  /** @param {Edge} edge @param {string} color */
  const figureOf = ({ at, beyond, label }, color, isCrowded = false) => {
    const y = axis.valueAt(at);
    const end = range[beyond > 0 ? 1 : 0];
    const across = { xref: "paper", x0: 0, x1: 1, y0: y, layer: "below" };
    // On a log axis Plotly places shapes by their value, and labels by its logarithm.
    const [far, height] = axis.isLog ? [10 ** end, Math.log10(y)] : [end, y];
    const hasRoom = !isCrowded && Math.abs(end - height) > 0.06 * (range[1] - range[0]);
    const yanchor = beyond > 0 === hasRoom ? "bottom" : "top";
    return {
      shapes: [
        { ...across, type: "rect", y1: far, fillcolor: `${color}14`, line: { width: 0 } },
        { ...across, type: "line", y1: y, line: { color, width: 1, dash: "5px,3px" } },
      ],
      label: {
        text: label,
        xref: "paper",
        x: 1,
        xanchor: "right",
        y: height,
        yanchor,
        showarrow: false,
        font: { color },
      },
    };
  };
  const all = [
    ...limits.map((edge) => figureOf(edge, colours.bad)),
    ...strips.map((edge) => figureOf(edge, colours.muted, true)),
  ];
  return {
    shapes: all.flatMap(({ shapes }) => shapes),
    annotations: all.map(({ label }) => label),
  };
}

/** The height of the value that the optimum cannot pass. @param {Progress} progress @param {ValueScale} scale */
function limitOf({ best, gap, direction }, scale) {
  if (!best || gap === null || scale.isDistance || scale.quantity.key) return null;
  return direction === "maximize" ? best.value + gap : best.value - gap;
}

/** Makes room for the limit, but not so much that the trials are crushed. @param {ValueScale} scale @param {number | null} limit */
function rangeOf({ axis, padded }, limit) {
  const place = limit === null ? 0.5 : axis.isLog && limit <= 0 ? -1 : axis.place(limit);
  const reach = Math.min(Math.max(place, -0.2), 1.2);
  const [low, high] = [Math.min(reach, 0) + padded[0], Math.max(reach, 1) + padded[1] - 1];
  const ends = [axis.valueAt(low), axis.valueAt(high)];
  if (ends[0] < ends[1]) return ends;
  return axis.isLog ? [ends[0] / 10, ends[0] * 10] : [ends[0] - 1, ends[0] + 1];
}

/** Plotly would shorten 0.2 to 2 on a log scale. @param {ValueScale} scale @param {number[]} range */
function ticksOf({ axis, strips }, [low, high]) {
  if (strips.length) {
    // Its own ticks would run on into the strips, where heights mean nothing.
    const ticks = axis.ticks(6);
    return {
      tickvals: ticks.map(({ at }) => axis.valueAt(at)),
      ticktext: ticks.map(({ label }) => label),
    };
  }
  return axis.isLog ? { tickformat: "~g", nticks: high > 1000 * low ? 6 : 4 } : { nticks: 7 };
}

/** Between the best so far and the limit: where the optimum lies. @param {{x: unknown[], y: unknown[]}} curve @param {number} limit @param {Theme} colours */
function band(curve, limit, colours) {
  const ends = [curve.x[0], curve.x.at(-1)];
  return [
    {
      x: ends,
      y: [limit, limit],
      mode: "lines",
      line: { color: colours.good, width: 1, dash: "dot" },
    },
    {
      ...curve,
      mode: "lines",
      line: { shape: "hv", width: 0 },
      fill: "tonexty",
      fillcolor: `${colours.good}26`,
    },
  ];
}
