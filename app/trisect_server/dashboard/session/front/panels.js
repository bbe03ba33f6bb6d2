/** The cards that a session with several objectives has besides the others. */

import { h } from "../../dom.js";
import { hypervolumePanel } from "./hypervolume.js";
import { limitsPanel } from "./limits.js";
import { profilesPanel } from "./profiles.js";
import { scatterPanel } from "./scatter.js";

/** @import { View } from "../../pages/session.js" */
/** @import { Front } from "./front.js" */

/**
 * @param {View} view
 * @param {Front} front
 * @param {() => void} list Shows the chosen trials in the table.
 * @param {() => void} changed
 */
export function frontPanels(view, front, list, changed) {
  const [scatter, volume] = [scatterPanel(view, front), hypervolumePanel(view, front, changed)];
  front.addEventListener("change", changed);
  const beside = h("div", { class: "stack" }, limitsPanel(front, list), volume.element);
  return {
    scatter: scatter.element,
    elements: [
      h("div", { class: "lead trade-off" }, scatter.element, beside),
      profilesPanel(view, front),
    ],
    draw: scatter.draw,
    show: volume.show,
  };
}
