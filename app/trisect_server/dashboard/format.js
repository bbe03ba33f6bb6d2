/** Numbers and times, as people read them. */

const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
/** @type {[name: string, seconds: number][]} */
const UNITS = [
  ["d", 86400],
  ["h", 3600],
  ["min", 60],
  ["s", 1],
];

/** @param {number} amount */
export function count(amount) {
  return WHOLE.format(amount);
}

/** @param {number} amount @param {string} noun */
export function counted(amount, noun) {
  return `${count(amount)} ${noun}${amount === 1 ? "" : "s"}`;
}

/** Rounded to so many significant digits. @param {number | null} value */
export function number(value, digits = 6) {
  if (value === null) return "–";
  const size = Math.abs(value);
  if (size === 0 || (size >= 1e-4 && size < 1e7)) return `${Number(value.toPrecision(digits))}`;
  return value.toExponential(digits - 1).replace(/\.?0*e\+?/, "e");
}

/** With enough digits to tell it from its limits. @param {number} value @param {Bounds} bounds */
export function numberBeside(value, { low, high }, digits = 6) {
  const looksEqual = [low, high].some(
    (limit) => limit !== value && number(limit, digits) === number(value, digits),
  );
  return looksEqual ? `${value}` : number(value, digits);
}

/** Without the digits that its error leaves no meaning. @param {number | null} value @param {number | null} error */
export function plusMinus(value, error, digits = 6) {
  if (value === null || !error) return number(value, digits);
  // The error has two digits, and the value ends at the same place.
  const place = Math.floor(Math.log10(Number(error.toPrecision(2)))) - 1;
  if (-8 <= place && place <= 0 && Math.abs(value) < 1e7)
    return `${value.toFixed(-place)} ± ${error.toFixed(-place)}`;
  const kept = Math.floor(Math.log10(Math.abs(value))) - place + 1;
  return `${number(value, Math.min(Math.max(kept, 1), 15))} ± ${number(error, 2)}`;
}

/** Rounded down, and never to certainty. @param {number} chance */
export function confidence(chance) {
  return chance > 0.99 ? "over 99%" : `${Math.floor(100 * chance)}%`;
}

/** A parameter's value. Only reals are rounded. @param {Value | null} value */
export function setting(value) {
  if (value === null) return "absent";
  return typeof value === "number" && !Number.isSafeInteger(value) ? number(value) : `${value}`;
}

/** @param {number} share */
export function percent(share) {
  return `${Math.round(100 * share)}%`;
}

/** In its largest unit, and the next if that adds much. @param {number} seconds */
export function duration(seconds) {
  if (seconds < 0.9995) return `${Math.round(Math.max(seconds, 0) * 1000)} ms`;
  const whole = Math.round(seconds);
  const index = UNITS.findIndex(([, size]) => whole >= size);
  const [name, size] = UNITS[index];
  const amount = Math.floor(whole / size);
  const [smallName, smallSize] = UNITS[index + 1] ?? UNITS[index];
  const rest = amount < 10 ? Math.floor((whole % size) / smallSize) : 0;
  return `${count(amount)} ${name}${rest ? ` ${rest} ${smallName}` : ""}`;
}

/** @param {string} from @param {string} to */
export function secondsBetween(from, to) {
  return (Date.parse(to) - Date.parse(from)) / 1000;
}

/** `now` is the server's, so a wrong clock here does no harm. @param {string} time @param {string} now */
export function ago(time, now) {
  const seconds = secondsBetween(time, now);
  return seconds < 2 ? "just now" : `${duration(seconds)} ago`;
}

/** In the reader's time zone. @param {string} time */
export function moment(time) {
  return new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });
}

/** @param {string} text @param {number} length */
export function shorten(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : text;
}

/** A menu's options for so many names at a time, numbered from 1. @param {string[]} names @param {number} size @returns {[string, string][]} */
export function groupsOf(names, size) {
  return Array.from({ length: Math.ceil(names.length / size) }, (_, index) => {
    const some = names.slice(index * size, (index + 1) * size).map((name) => shorten(name, 20));
    // The numbers come first, since long names may begin alike and a menu cuts them short.
    const [from, to] = [index * size + 1, index * size + some.length];
    const text = from < to ? `${from}–${to}: ${some[0]} to ${some.at(-1)}` : `${from}: ${some[0]}`;
    return [`${index + 1}`, text];
  });
}

/** @param {Sample} sample */
export function sampleNote({ sampled, trials, total }) {
  const results = trials.filter(({ estimate }) => !estimate);
  return sampled ? `A sample: ${count(results.length)} of ${count(total)} trials.` : "";
}
