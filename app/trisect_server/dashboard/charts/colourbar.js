/** The key to a map's colours, on its right. */

import { number } from "../format.js";
import { shade } from "./colours.js";
import { write } from "./drawing.js";

/** @import { Sheet } from "./canvas.js" */
/** @import { Frame } from "./drawing.js" */

export const BAR = { gap: 12, width: 10, labels: 64 };

/** The merits rise from 0 to 1. @param {Sheet} sheet @param {Frame} frame @param {[value: number, merit: number][]} merits */
export function paintColourBar(sheet, frame, merits) {
  if (merits.length < 2) return;
  const { pen } = sheet;
  const [left, bottom] = [frame.left + frame.width + BAR.gap, frame.top + frame.height];
  const gradient = pen.createLinearGradient(0, bottom, 0, frame.top);
  for (let stop = 0; stop <= 12; stop++) gradient.addColorStop(stop / 12, shade(stop / 12));
  pen.fillStyle = gradient;
  pen.beginPath();
  pen.roundRect(left, frame.top, BAR.width, frame.height, 3);
  pen.fill();
  let taken = Number.NEGATIVE_INFINITY;
  for (const [value, merit] of merits) {
    if (merit < 1 && (merit < taken + 0.19 || merit > 0.9)) continue;
    taken = merit;
    const y = bottom - 6 - merit * (frame.height - 12);
    const label = number(value, 4);
    write(sheet, label.length > 8 ? number(value, 2) : label, [left + BAR.width + 5, y], {
      align: "left",
      room: BAR.labels - 5,
    });
  }
}
