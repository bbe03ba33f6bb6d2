/** Talks to the API. Addresses are relative, so a proxy may put the server under any path. */

const KEY_ITEM = `trisect-key ${location.pathname}`;
const TIMEOUT_MS = 30_000;
const TRIES_WHEN_LIMITED = 6;

/** A problem reply or, with status 0, none at all. */
export class Refusal extends Error {
  /** @param {number} status @param {{detail?: string}} problem */
  constructor(status, problem) {
    super(problem.detail ?? `The server answered with status ${status}.`);
    this.status = status;
  }
}

let key = withStorage(() => sessionStorage.getItem(KEY_ITEM) ?? localStorage.getItem(KEY_ITEM));

/** A browser may forbid storage. The key then lasts until a reload. @param {() => string | null} use */
function withStorage(use) {
  try {
    return use();
  } catch {
    return null;
  }
}

export function hasKey() {
  return key !== null;
}

/** Keeps the key for this tab, or for all. Null forgets it. @param {string | null} newKey */
export function setKey(newKey, isRemembered = false) {
  key = newKey;
  withStorage(() => {
    sessionStorage.removeItem(KEY_ITEM);
    localStorage.removeItem(KEY_ITEM);
    if (key !== null) (isRemembered ? localStorage : sessionStorage).setItem(KEY_ITEM, key);
    return key;
  });
}

/** @param {number} milliseconds */
export function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** @returns {never} */
function unanswered() {
  throw new Refusal(0, { detail: "The server does not answer." });
}

/**
 * @param {string} path
 * @param {RequestInit & {headers?: Record<string, string>}} options
 * @param {"json" | "blob"} [form]
 */
export async function request(path, options, form = "json") {
  const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
  for (let tries = 1; ; tries++) {
    const reply = await fetch(`v1/${path}`, { ...options, headers, cache: "no-store" }).catch(
      unanswered,
    );
    if (reply.ok) return reply[form]().catch(unanswered);
    const refusal = new Refusal(reply.status, await reply.json().catch(() => ({})));
    if (reply.status !== 429 || tries === TRIES_WHEN_LIMITED) throw refusal;
    await sleep(1000 * Number(reply.headers.get("Retry-After")) * (1 + Math.random()));
  }
}

/**
 * @param {string} path
 * @param {Record<string, string | number | string[] | null>} [query] A list repeats its name.
 */
export function get(path, query = {}, milliseconds = TIMEOUT_MS) {
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values ?? []].flat().map((value) => [name, `${value}`]),
  );
  const search = pairs.length ? `?${new URLSearchParams(pairs)}` : "";
  return request(path + search, { signal: AbortSignal.timeout(milliseconds) });
}

/** @param {unknown} error */
export function explain(error) {
  if (error instanceof Refusal) return error.message;
  reportError(error);
  return "The dashboard has a fault, which the browser's console shows.";
}
