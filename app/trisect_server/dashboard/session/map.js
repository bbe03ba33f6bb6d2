/** The partition tree as a map, with its replay. */

import { wholeChoice } from "../address.js";
import { get } from "../api.js";
import { axisOf, isFree } from "../charts/axes.js";
import { canvas } from "../charts/canvas.js";
import { impossibleBoxes } from "../charts/conditions.js";
import { placeholder } from "../charts/drawing.js";
import { layOut, leaderAt, paintPartition } from "../charts/partition.js";
import { h, update } from "../dom.js";
import { count, counted } from "../format.js";
import { Feed } from "../live.js";
import { button, card, legend, pairOfMenus } from "../widgets.js";
import { bestKey, infeasibleNote, LOCAL_SEARCH } from "./captions.js";
import { describeResult, hasFront, ORIGINS } from "./quantities.js";
import { replay } from "./replay.js";

/** @import { Layout } from "../charts/partition.js" */
/** @import { View } from "../pages/session.js" */

/** @type {[Span, Span]} */
const WHOLE = [
  [0, 1],
  [0, 1],
];
// Doubles could not place anything in a narrower part of an axis.
const NARROWEST = 1e-13;

/** @param {View} view */
export function mapPanel(view) {
  const axes = treeAxes(view.session);
  /** @type {Layout | null} */
  let layout = null;
  let parts = WHOLE;
  const warning = h("p", { class: "note warning" });
  const player = replay(view, wholeChoice("at"), () => plot.redraw());
  const plot = canvas(view, "map", (sheet) => {
    if (!axes.length)
      return placeholder(sheet, "Every parameter is fixed, so there is nothing to divide.");
    if (!layout || !(layout.tiles.length || layout.points.length))
      return placeholder(
        sheet,
        layout ? "The tree grows once a worker asks for a trial." : "Loading…",
      );
    const { hintAt, frame } = paintPartition(sheet, layout, parts, player.moment(), {
      front: view.front?.ids ?? null,
      describeResult: (result) => describeResult(view.session, result),
    });
    update(warning, feasibilityAt(view.session, layout, player.moment()));
    return {
      hintAt,
      select(from, to) {
        const [one, other] = [frame.placesAt(from), frame.placesAt(to)];
        lookAt((side) => [(one[side] + other[side]) / 2, Math.abs(one[side] - other[side])]);
      },
    };
  });

  /** @param {(side: number) => [centre: number, width: number]} part */
  function lookAt(part) {
    parts = [within(...part(0)), layout?.up ? within(...part(1)) : WHOLE[1]];
    plot.redraw();
  }

  /** About the best point, or the closest, if it is on view. @param {number} factor */
  function zoom(factor) {
    const best = layout && !view.progress.front_size && leaderAt(layout, player.moment());
    const target = best ? [best.x, best.y] : [];
    const isOnView = parts.every(([from, to], side) => from <= target[side] && target[side] <= to);
    lookAt((side) => {
      const [from, to] = parts[side];
      return [isOnView ? target[side] : (from + to) / 2, (to - from) / factor];
    });
  }

  const menus = pairOfMenus(axes, ["x", "y"], () => {
    parts = WHOLE;
    feed.reload();
  });
  const [keys, note] = [h("div", { class: "legend" }), h("p", { class: "note" })];
  /** For each pair of axes. It never changes, so it is asked for once. @type {Map<string, MapBox[]>} */
  const ruledOut = new Map();
  const feed = new Feed(
    async () => {
      const [x, y] = menus.chosen();
      const query = { x: x.name, y: y?.name ?? null };
      const pair = JSON.stringify(query);
      const known = ruledOut.get(pair);
      /** @type {TreeMap} */
      const map = await get(`${view.path}/map`, { ...query, ruled_out: known ? null : "true" });
      map.ruled_out ??= known ?? [];
      ruledOut.set(pair, map.ruled_out);
      return { map, x, y };
    },
    ({ map, x, y }) => {
      layout = layOut(map, axisOf(x), y ? axisOf(y) : null, view.session.direction === "maximize");
      const impossible = impossibleBoxes(view.session.parameters, x, y);
      layout.ruledOut.push(...impossible);
      plot.redraw(`${counted(map.total_cells, "cell")} over ${x.name}${y ? ` and ${y.name}` : ""}`);
      update(keys, ...mapLegend(view.session, map, impossible.length > 0));
      update(note, remarks(view, map, axes.length));
    },
  );
  let drawnFront = view.front?.ids;
  view.front?.addEventListener("change", () => {
    if (drawnFront !== view.front?.ids) plot.redraw();
    drawnFront = view.front?.ids;
  });
  const zooms = h(
    "div",
    { class: "joined" },
    button("+", () => zoom(3), view.front ? "Zoom in" : "Zoom in on the best"),
    button("−", () => zoom(1 / 3), "Zoom out"),
    button("All", () => lookAt(() => [0.5, 1]), "Show all"),
  );
  return {
    element: card(
      "Partition tree",
      [...menus.elements, zooms],
      plot.element,
      player.element,
      h("footer", {}, keys, warning, note),
      feed.trouble,
    ),
    /** @param {number} pause */
    async show(pause) {
      player.show();
      const { counts, recent } = view.progress;
      if (axes.length) await feed.offer(JSON.stringify([counts, recent?.last_at]), pause);
    },
  };
}

/** @param {number} centre @param {number} width @returns {Span} */
function within(centre, width) {
  const size = Math.min(Math.max(width, NARROWEST), 1);
  const from = Math.min(Math.max(centre - size / 2, 0), 1 - size);
  return [from, from + size];
}

/** @param {Session} session @returns {Parameter[]} */
function treeAxes({ parameters, embedding }) {
  const free = parameters.filter(isFree);
  if (!embedding || !free.length) return free;
  return Array.from({ length: embedding.dimensions }, (_, index) => {
    return { name: `z${index + 1}`, type: "real", low: 0, high: 1, scale: "linear" };
  });
}

/** Says so if no result had been feasible by then. @param {Session} session @param {Layout} layout @param {number} moment */
function feasibilityAt(session, layout, moment) {
  const { tiles, points } = layout;
  const leader = leaderAt(layout, moment)?.point;
  if (leader) return infeasibleNote(session, [leader]) || null;
  if (session.noise) return null;
  const told = points.map(({ point }) => point).filter(({ evaluation }) => evaluation <= moment);
  const hasInfeasible =
    told.some(({ feasible }) => feasible === false) ||
    tiles.some(({ cell }) => cell.feasible === false && Number(cell.told) <= moment);
  return hasInfeasible && "Nothing was feasible at this point.";
}

/** @param {Session} session @param {TreeMap} map @param {boolean} hasConditions */
function mapLegend(session, { cells, points, ruled_out }, hasConditions) {
  const causes = [ruled_out.length > 0 && "constraints", hasConditions && "conditions"].filter(
    Boolean,
  );
  const offTree = points.filter(({ origin }) => origin !== "tree");
  const valued = offTree.filter(({ value, feasible }) => value !== null && feasible !== false);
  return legend([
    [
      hasFront(session) ? "on-front" : "best",
      hasFront(session) ? "on the front now" : bestKey(session),
      points.some((point) => point.improved),
    ],
    ["closest", "closest", points.some((point) => point.closest)],
    ["local ringed", LOCAL_SEARCH, valued.some((point) => point.origin === "local")],
    ["imported", "imported", valued.some((point) => point.origin === "imported")],
    ["user", ORIGINS.user, points.some((point) => point.origin === "user")],
    ["ruled-out", `ruled out by the ${causes.join(" or ")}`, causes.length > 0],
    ["hatched", "infeasible cell", cells.some((cell) => cell.feasible === false)],
    ["infeasible", "infeasible point", offTree.some((point) => point.feasible === false)],
    ["no-value", "failed cell", cells.some((cell) => cell.state === "failed")],
    ["crossed", "failed point", offTree.some((point) => point.state === "failed")],
  ]);
}

/** @param {View} view @param {TreeMap} map @param {number} dimensions */
function remarks(
  { session: { embedding, noise }, front },
  { sampled, total_cells, points },
  dimensions,
) {
  return [
    sampled &&
      (total_cells
        ? `A sample of ${count(total_cells)} cells and their trials.`
        : "A sample of the trials."),
    embedding && "The axes are those of the embedding.",
    total_cells > 0 &&
      !front &&
      !points.some((point) => point.closest) &&
      (dimensions > 2
        ? "Brighter is better: of cells that overlap, the best shows."
        : "Brighter is better."),
    noise &&
      !front &&
      points.length > 0 &&
      "Each colour is of a single result, so the brightest may be luck.",
  ]
    .filter(Boolean)
    .join(" ");
}
