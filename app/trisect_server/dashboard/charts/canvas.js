/** A canvas that follows its size and the theme, and knows what the pointer is on. */

import { h } from "../dom.js";
import { theme, watchLooks } from "./colours.js";
import { showHint } from "./tooltip.js";

/** @import { View } from "../pages/session.js" */
/** @import { Theme } from "./colours.js" */
/** @import { Hint } from "./tooltip.js" */
/** @typedef {[x: number, y: number]} Spot */
/** @typedef {{pen: CanvasRenderingContext2D, width: number, height: number, colours: Theme}} Sheet */
/**
 * What a painting does with the pointer.
 * @typedef {{hintAt: (spot: Spot) => Hint | null, select?: (from: Spot, to: Spot) => void}} Painting
 */

const DRAG_PIXELS = 6;
const REACH_PIXELS = 9;

/** @param {View} view @param {string} kind @param {(sheet: Sheet) => Painting | null} paint */
export function canvas(view, kind, paint) {
  const surface = h("canvas", { role: "img" });
  const marquee = h("div", { class: "marquee", hidden: true });
  const element = h("div", { class: `plot ${kind}` }, surface, marquee);
  /** @type {Painting | null} */
  let painting = null;
  let frame = 0;

  function draw() {
    const { clientWidth: width, clientHeight: height } = element;
    const pen = surface.getContext("2d");
    if (!pen || !width) return;
    surface.width = Math.round(width * devicePixelRatio);
    surface.height = Math.round(height * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    const colours = theme();
    pen.font = `12px ${colours.font}`;
    painting = paint({ pen, width, height, colours });
  }

  /** @param {string} [description] What it shows, for those who cannot see it. */
  function redraw(description) {
    if (description) surface.ariaLabel = description;
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(draw);
  }

  watchLooks(element, view.signal, () => redraw());
  followPointer(surface, marquee, () => painting, view);
  return { element, redraw };
}

/**
 * A click opens a trial, and a drag with the mouse selects. A finger's drag scrolls the page.
 * @param {HTMLElement} surface
 * @param {HTMLElement} marquee
 * @param {() => Painting | null} painting
 * @param {View} view
 */
function followPointer(surface, marquee, painting, view) {
  /** @type {Spot | null} */
  let anchor = null;
  /** @param {MouseEvent} event @returns {Spot} */
  const spot = (event) => [event.offsetX, event.offsetY];
  surface.addEventListener("pointerdown", (event) => {
    if (event.pointerType !== "mouse" || event.button !== 0 || !painting()?.select) return;
    anchor = spot(event);
    surface.setPointerCapture(event.pointerId);
  });
  surface.addEventListener("pointermove", (event) => {
    const [x, y] = spot(event);
    if (anchor && Math.hypot(x - anchor[0], y - anchor[1]) > DRAG_PIXELS) {
      marquee.hidden = false;
      marquee.style.cssText = `left: ${Math.min(x, anchor[0])}px; top: ${Math.min(y, anchor[1])}px;
        width: ${Math.abs(x - anchor[0])}px; height: ${Math.abs(y - anchor[1])}px`;
    }
    const hint = (marquee.hidden && painting()?.hintAt([x, y])) || null;
    surface.style.cursor = hint?.trial ? "pointer" : "";
    showHint(hint, event);
  });
  surface.addEventListener("pointerleave", () => showHint(null));
  surface.addEventListener("click", (event) => {
    const hint = painting()?.hintAt(spot(event));
    if (anchor && !marquee.hidden) painting()?.select?.(anchor, spot(event));
    else if (hint?.trial) view.openTrial(hint.trial);
    [anchor, marquee.hidden] = [null, true];
    // A finger cannot hover, so a tap shows a prediction.
    showHint(hint?.trial === null ? hint : null, event);
  });
}

/**
 * The mark that the pointer is on, or nearly.
 * @template {{spot: Spot}} Mark
 * @param {Mark[]} marks
 * @param {Spot} pointer
 */
export function nearest(marks, [x, y], reach = REACH_PIXELS) {
  let [found, least] = [/** @type {Mark | null} */ (null), reach];
  for (const mark of marks) {
    const distance = Math.hypot(mark.spot[0] - x, mark.spot[1] - y);
    if (distance <= least) [found, least] = [mark, distance];
  }
  return found;
}
