/** Places numbers between 0 and 1, and finds ticks for them. */

import { number } from "../format.js";

/** @typedef {{at: number, label: string}} Tick */

/** @param {Parameter} parameter */
export function isFree(parameter) {
  return parameter.type === "choice" ? parameter.values.length > 1 : parameter.low < parameter.high;
}

/** @param {Parameter} parameter */
export function axisOf(parameter) {
  const { name } = parameter;
  if (parameter.type === "choice") {
    const choices = parameter.values;
    return new Axis(name, 0, choices.length - 1, { isWhole: true, choices });
  }
  const kind = { isLog: parameter.scale === "log", isWhole: parameter.type === "integer" };
  return new Axis(name, parameter.low, parameter.high, kind);
}

export class Axis {
  #start;
  #length;
  #margin;
  #choices;

  /**
   * @param {string} name
   * @param {number} low
   * @param {number} high
   * @param {{isLog?: boolean, isWhole?: boolean, choices?: Value[]}} kind
   */
  constructor(name, low, high, { isLog = false, isWhole = false, choices }) {
    this.name = name;
    this.isLog = isLog;
    this.#choices = choices;
    // A whole number takes up the stretch that rounds to it.
    this.#margin = isWhole ? 0.5 : 0;
    this.#start = this.#warp(low - this.#margin);
    this.#length = this.#warp(high + this.#margin) - this.#start;
  }

  /** Halved, so that the difference of any two doubles is finite. @param {number} value */
  #warp(value) {
    return this.isLog ? Math.log10(value) : value / 2;
  }

  /** A choice is given by its index. @param {number} value */
  place(value) {
    return this.#length ? (this.#warp(value) - this.#start) / this.#length : 0.5;
  }

  /** Even on an axis of one value, any other lies off it. @param {number} value */
  placeExactly(value) {
    return this.#length || this.#warp(value) === this.#start
      ? this.place(value)
      : (this.#warp(value) - this.#start) * Infinity;
  }

  /** A choice is given as itself. @param {Value} value */
  placeValue(value) {
    return this.place(this.#choices ? this.#choices.indexOf(value) : Number(value));
  }

  /** @param {Span} ends Both included. @returns {Span} */
  placeSpan([low, high]) {
    return [this.place(low - this.#margin), this.place(high + this.#margin)];
  }

  /** @param {number} at */
  valueAt(at) {
    const warped = this.#start + at * this.#length;
    return this.isLog ? 10 ** warped : 2 * warped;
  }

  /** A choice is given by its index. @param {number} value */
  label(value, digits = 6) {
    if (this.#choices) return `${this.#choices[value]}`;
    return this.#margin ? `${value}` : number(value, digits);
  }

  /** With the digits that tell its ends apart. @param {Span} ends */
  labelSpan([low, high]) {
    const digits = digitsFor(low, high, (high - low) / 10);
    const from = this.label(low, digits);
    return low === high ? from : `${from} to ${this.label(high, digits)}`;
  }

  /** About `most` round values, or fewer. @param {number} most @param {Span} part @returns {Tick[]} */
  ticks(most, [from, to] = [0, 1]) {
    if (!this.#length) return [{ at: 0.5, label: this.label(this.valueAt(0)) }];
    const [low, high] = [this.valueAt(from), this.valueAt(to)];
    // A choice cannot be guessed from its neighbours, so each is named if there is any room.
    const room = this.#choices ? 2.5 * most : most;
    const step = Math.max(roundStep(high / room - low / room), 2 * this.#margin);
    const isWide = this.isLog && high > 10 * low;
    const values = isWide ? powers(low, high, most) : multiples(low, high, step);
    const digits = isWide ? 3 : digitsFor(low, high, step);
    return values
      .filter((value) => !this.#margin || Number.isInteger(value))
      .map((value) => ({ at: this.place(value), label: this.label(value, digits) }))
      .filter(({ at }) => Math.abs(at - (from + to) / 2) <= 0.500001 * (to - from));
  }
}

/** @param {number} low @param {number} high @param {number} step */
function digitsFor(low, high, step) {
  const needed = Math.ceil(Math.log10(Math.max(Math.abs(low), Math.abs(high)) / step)) + 1;
  return Math.min(Math.max(needed || 0, 3), 17);
}

/** The least of 1, 2 or 5 times a power of ten that is no smaller. @param {number} rough */
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
}

/** @param {number} low @param {number} high @param {number} step */
function multiples(low, high, step) {
  const first = Math.floor(low / step);
  const length = Math.min(Math.ceil(high / step) - first + 1, 100) || 0;
  return Array.from({ length }, (_, index) => (first + index) * step);
}

/** @param {number} low @param {number} high @param {number} most */
function powers(low, high, most) {
  const [from, to] = [Math.log10(low), Math.log10(high)];
  const factors = 3 * (to - from) <= most + 1 ? [1, 2, 5] : [1];
  return multiples(from, to, Math.ceil((to - from) / most)).flatMap((exponent) =>
    factors.map((factor) => Number(`${factor}e${exponent}`)),
  );
}
