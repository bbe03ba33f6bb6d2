/** Places numbers between 0 and 1, and finds ticks for them. */

import { number } from "../format.js";

/** @typedef {{at: number, label: string}} Tick */

// Where a parameter may be absent, the start of its axis is a lane for that, and then a gap.
/** @type {Span} */
const LANE = [0, 0.13];
const GAP = 0.04;

/** @param {Parameter} parameter */
export function isFree(parameter) {
  if (parameter.type === "choice") return parameter.values.length > 1;
  return parameter.low < highest(parameter);
}

/** The last step may fall short of `high`. @param {{low: number, high: number, step?: number}} parameter */
function highest({ low, high, step }) {
  return step ? low + step * Math.floor((high - low) / step + 1e-9) : high;
}

/** @param {Parameter} parameter */
export function axisOf(parameter) {
  const { name } = parameter;
  const mayBeAbsent = Object.keys(parameter.when ?? {}).length > 0;
  if (parameter.type === "choice") {
    const choices = parameter.values;
    return new Axis(name, 0, choices.length - 1, { step: 1, choices, mayBeAbsent });
  }
  const step = parameter.step ?? (parameter.type === "integer" ? 1 : 0);
  const kind = { isLog: parameter.scale === "log", step, mayBeAbsent };
  return new Axis(name, parameter.low, highest(parameter), kind);
}

export class Axis {
  #start;
  #length;
  #low;
  #step;
  #choices;

  /**
   * @param {string} name
   * @param {number} low
   * @param {number} high
   * @param {{isLog?: boolean, step?: number, choices?: Value[], mayBeAbsent?: boolean}} kind
   */
  constructor(name, low, high, { isLog = false, step = 0, choices, mayBeAbsent = false }) {
    this.name = name;
    this.isLog = isLog;
    this.#choices = choices;
    this.#low = low;
    this.#step = step;
    /** The place at which the values begin. */
    this.from = mayBeAbsent ? LANE[1] + GAP : 0;
    // A step takes up the stretch that rounds to it.
    const first = this.#warp(low - step / 2);
    this.#length = (this.#warp(high + step / 2) - first) / (1 - this.from);
    this.#start = first - this.from * this.#length;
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

  /** A choice is given as itself, and an absent parameter as null. @param {Value | null} value */
  placeValue(value) {
    if (value === null) return LANE[1] / 2;
    return this.place(this.#choices ? this.#choices.indexOf(value) : Number(value));
  }

  /** @param {Span | null} ends Both included, or null if it is absent. @returns {Span} */
  placeSpan(ends) {
    if (!ends) return LANE;
    return [this.place(ends[0] - this.#step / 2), this.place(ends[1] + this.#step / 2)];
  }

  /** @param {number} at */
  valueAt(at) {
    const warped = this.#start + at * this.#length;
    return this.isLog ? 10 ** warped : 2 * warped;
  }

  /** A choice is given by its index. @param {number} value */
  label(value, digits = 6) {
    if (this.#choices) return `${this.#choices[value]}`;
    if (!this.#step) return number(value, digits);
    // Sums of steps have rounding errors: 0.1 + 0.2 is to read 0.3, and 0.3 - 3 * 0.1 is to read 0.
    if (Number.isSafeInteger(value)) return `${value}`;
    return Math.abs(value) < 1e-9 * this.#step ? "0" : number(value, 12);
  }

  /** With the digits that tell its ends apart. @param {Span | null} ends */
  labelSpan(ends) {
    if (!ends) return "absent";
    const [low, high] = ends;
    const digits = digitsFor(low, high, (high - low) / 10);
    const from = this.label(low, digits);
    return low === high ? from : `${from} to ${this.label(high, digits)}`;
  }

  /** About `most` round values, or fewer. @param {number} most @param {Span} part @returns {Tick[]} */
  ticks(most, [from, to] = [0, 1]) {
    if (!this.#length) return [{ at: 0.5, label: this.label(this.valueAt(0)) }];
    if (!this.from || from >= this.from) {
      const ticks = this.#valueTicks(most, [from, to]);
      // One tick alone gives no scale.
      return ticks.length > 1 ? ticks : this.#valueTicks(1.7 * most, [from, to]);
    }
    const lane = { at: this.placeValue(null), label: "absent" };
    // The word needs more room than a number.
    const clear = Math.max(this.from, lane.at + (0.6 * (to - from)) / most);
    const ticks = to > this.from ? this.#valueTicks(most, [this.from, to]) : [];
    const kept = this.#choices ? ticks : ticks.filter(({ at }) => at >= clear - 1e-9);
    return from <= lane.at && lane.at <= to ? [lane, ...kept] : kept;
  }

  /** @param {number} most @param {Span} part @returns {Tick[]} */
  #valueTicks(most, [from, to]) {
    const [low, high] = [this.valueAt(from), this.valueAt(to)];
    // A choice cannot be guessed from its neighbours, so each is named if there is any room.
    const room = this.#choices ? 2.5 * most : most;
    const rough = high / room - low / room;
    const isWide = this.isLog && high > 10 * low;
    const values = isWide ? powers(low, high, most) : this.#evenValues(low, high, rough);
    const digits = isWide ? 3 : digitsFor(low, high, roundStep(rough));
    return values
      .filter((value) => !this.#step || this.#isStep(value))
      .map((value) => ({ at: this.place(value), label: this.label(value, digits) }))
      .filter(({ at }) => Math.abs(at - (from + to) / 2) <= 0.500001 * (to - from));
  }

  /** Round numbers or, where those are no steps, every so many steps. @param {number} low @param {number} high @param {number} apart */
  #evenValues(low, high, apart) {
    const round = multiples(low, high, Math.max(roundStep(apart), this.#step));
    if (!this.#step || round.every((value) => this.#isStep(value))) return round;
    const stride = this.#step * Math.ceil(apart / this.#step);
    return multiples(low - this.#low, high - this.#low, stride).map((past) => this.#low + past);
  }

  /** @param {number} value */
  #isStep(value) {
    const steps = (value - this.#low) / this.#step;
    return Math.abs(steps - Math.round(steps)) < 1e-6;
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
