/** Frames, labels and marks on a canvas. Text on a canvas is never markup. */

/** @import { Tick } from "./axes.js" */
/** @import { Sheet, Spot } from "./canvas.js" */

const TOP = 12;
const BOTTOM = 42;
const TITLE = 22;
const WIDEST_LABEL = 96;
const KEPT_END = 3;

/**
 * Writes text, cut short if it is wider than `room`. It is moved rather than run off the sheet.
 * @param {Sheet} sheet
 * @param {string} text
 * @param {Spot} spot
 * @param {{align?: CanvasTextAlign, room?: number, colour?: string, halo?: boolean}} [style]
 */
export function write({ pen, colours, width }, text, [wanted, y], style = {}) {
  const { align = "center", room = Number.POSITIVE_INFINITY, colour = colours.muted } = style;
  const letters = [...text];
  let shown = text;
  for (
    let kept = Math.min(letters.length, room / 3);
    kept >= 1 && pen.measureText(shown).width > room;
    kept--
  ) {
    // Long names often differ only at the end, as `layer_1` and `layer_2` do.
    const tail = Math.min(Math.floor(kept / 3), KEPT_END);
    const [start, end] = [letters.slice(0, kept - tail), letters.slice(letters.length - tail)];
    shown = `${start.join("")}…${end.join("")}`;
  }
  const length = pen.measureText(shown).width;
  const before = align === "left" ? 0 : align === "right" ? length : length / 2;
  const x = Math.max(Math.min(wanted, width - length + before), before);
  Object.assign(pen, { textAlign: align, textBaseline: "middle", fillStyle: colour });
  if (style.halo) {
    Object.assign(pen, { strokeStyle: colours.surface, lineWidth: 3, lineJoin: "round" });
    pen.strokeText(shown, x, y);
  }
  pen.fillText(shown, x, y);
}

/** A null among the spots breaks the line. @param {Sheet} sheet @param {(Spot | null)[]} spots @param {string} colour @param {number[]} dashes */
export function line({ pen }, spots, colour, width = 1, dashes = []) {
  pen.beginPath();
  spots.forEach((spot, index) => {
    if (spot) pen[spots[index - 1] ? "lineTo" : "moveTo"](...spot);
  });
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

/** @param {Sheet} sheet @param {string} text */
export function placeholder(sheet, text) {
  write(sheet, text, [sheet.width / 2, sheet.height / 2], { room: sheet.width });
  return null;
}

/** @typedef {{name: string, ticks: (most: number, part: Span) => Tick[]}} Scale */

/** The room between a plot's axes, and the part of each axis that it shows. */
export class Frame {
  /**
   * Draws the titles, the ticks and the grid.
   * @param {Sheet} sheet
   * @param {Scale} across
   * @param {Scale} up
   * @param {{parts?: [Span, Span], margin?: number}} [options] `margin` is kept free on the right.
   */
  constructor(
    sheet,
    across,
    up,
    {
      parts = [
        [0, 1],
        [0, 1],
      ],
      margin = 14,
    } = {},
  ) {
    const { pen, width, height, colours } = sheet;
    const rows = up.ticks(Math.max((height - BOTTOM) / 44, 3), parts[1]);
    /** @param {Tick[]} ticks */
    const widest = (ticks) =>
      Math.max(0, ...ticks.map(({ label }) => pen.measureText(label).width));
    const labelRoom = Math.min(widest(rows), WIDEST_LABEL, width / 3);
    this.parts = parts;
    this.left = Math.round(TITLE + labelRoom + 8);
    this.top = TOP;
    this.width = width - this.left - margin;
    this.height = height - TOP - BOTTOM;
    const [right, bottom] = [this.left + this.width, TOP + this.height];
    for (const { at, label } of rows) {
      const y = Math.round(this.y(at)) + 0.5;
      line(
        sheet,
        [
          [this.left - 4, y],
          [right, y],
        ],
        colours.line,
      );
      write(sheet, label, [this.left - 8, y], { align: "right", room: labelRoom });
    }
    const spacing = Math.min(widest(across.ticks(5, parts[0])), 110) + 22;
    const columns = across.ticks(Math.max(this.width / Math.max(spacing, 50), 3), parts[0]);
    for (const { at, label } of columns) {
      const x = Math.round(this.x(at)) + 0.5;
      line(
        sheet,
        [
          [x, TOP],
          [x, bottom + 4],
        ],
        colours.line,
      );
      write(sheet, label, [x, bottom + 14], { room: this.width / columns.length });
    }
    const colour = colours.text;
    write(sheet, across.name, [this.left + this.width / 2, height - 9], {
      room: this.width,
      colour,
    });
    pen.save();
    pen.translate(0, bottom);
    pen.rotate(-Math.PI / 2);
    write({ ...sheet, width: bottom }, up.name, [this.height / 2, 8], {
      room: this.height,
      colour,
    });
    pen.restore();
  }

  /** @param {number} at */
  x(at) {
    const [from, to] = this.parts[0];
    return this.left + (this.width * (at - from)) / (to - from);
  }

  /** @param {number} at */
  y(at) {
    const [from, to] = this.parts[1];
    return this.top + (this.height * (to - at)) / (to - from);
  }

  /** Where on the two axes a spot lies. Outside the frame it is moved to the edge. @param {Spot} spot */
  placesAt([x, y]) {
    const shares = [(x - this.left) / this.width, 1 - (y - this.top) / this.height];
    return this.parts.map(
      ([from, to], side) => from + Math.min(Math.max(shares[side], 0), 1) * (to - from),
    );
  }

  /** A spot on the edge is inside, however it was rounded. @param {Spot} spot */
  holds([x, y]) {
    const [across, down] = [x - this.left, y - this.top];
    return across > -0.5 && across < this.width + 0.5 && down > -0.5 && down < this.height + 0.5;
  }
}
