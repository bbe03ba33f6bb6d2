/** A session's front, and the limits by which the reader narrows it. */

import { choice, choose } from "../../address.js";
import { get } from "../../api.js";
import { averaged } from "../estimates.js";
import { objectives } from "../quantities.js";

/** @import { Objective } from "../quantities.js" */

/** Changes whenever the front does. @param {Progress} progress */
export function frontVersion({ last_joined, front_size, noise, counts }) {
  // Under noise any result may change the standard errors.
  return `${last_joined?.trial} ${front_size} ${noise && counts.completed}`;
}

/** It sends `change` when it has been loaded anew or narrowed. */
export class Front extends EventTarget {
  /** @type {Trial[]} */
  trials = [];
  /** @type {Set<number>} */
  ids = new Set();
  /** The trials that meet the limits. @type {Trial[]} */
  chosen = [];
  /** Null until it has been loaded. @type {FrontMeasure | null} */
  measure = null;
  /** @type {HypervolumeAt[] | null} */
  volumes = null;
  #path;
  #version = "";
  #loading = Promise.resolve();

  /** @param {string} path @param {Session} session */
  constructor(path, session) {
    super();
    this.#path = path;
    this.objectives = objectives(session);
    /** @type {Bounds[]} */
    this.limits = this.objectives.map((_, index) => ({
      low: numberChoice(`low${index + 1}`),
      high: numberChoice(`high${index + 1}`),
    }));
  }

  get isNarrowed() {
    return this.limits.some(({ low, high }) => low !== null || high !== null);
  }

  /** How many of its estimates no repeat has confirmed. */
  get unconfirmed() {
    return this.trials.filter(({ estimate }) => estimate?.assured === null).length;
  }

  /** By the values, since a trial may be newer than this copy of the front. @param {Trial} trial */
  dominates(trial) {
    if (!trial.feasible) return false;
    return this.trials.some((member) => {
      const leads = this.objectives.map(
        ({ read, direction }) =>
          (direction === "maximize" ? 1 : -1) * (Number(read(member)) - Number(read(trial))),
      );
      return leads.every((lead) => lead >= 0) && leads.some((lead) => lead > 0);
    });
  }

  /** Loads it if it has changed. Calls take turns, so that they share one load. */
  refresh() {
    const load = () => this.#load();
    this.#loading = this.#loading.then(load, load);
    return this.#loading;
  }

  async #load() {
    const version = frontVersion(await get(`${this.#path}/progress`));
    if (version === this.#version) return;
    /** @type {FrontPage} */
    let page = await get(`${this.#path}/front`);
    const trials = [...page.trials];
    while (page.next !== null) {
      page = await get(`${this.#path}/front`, { after: page.next });
      trials.push(...page.trials);
    }
    this.trials = trials.map((trial) => averaged(trial));
    [this.measure, this.#version] = [page, version];
    this.ids = new Set(trials.map(({ id }) => id));
    this.#select();
  }

  /** @param {Objective} objective @param {Partial<Bounds>} ends Null lifts a limit. */
  narrow(objective, ends) {
    Object.assign(this.limits[this.objectives.indexOf(objective)], ends);
    this.#select();
  }

  clear() {
    this.limits = this.limits.map(() => ({ low: null, high: null }));
    this.#select();
    this.remember();
  }

  /** Puts the limits in the address. Browsers would refuse to do so at every step of a drag. */
  remember() {
    const entries = this.limits.flatMap(({ low, high }, index) => [
      [`low${index + 1}`, low],
      [`high${index + 1}`, high],
    ]);
    choose(Object.fromEntries(entries));
  }

  #select() {
    this.chosen = this.trials.filter((trial) =>
      this.limits.every(({ low, high }, index) => {
        const value = Number(this.objectives[index].read(trial));
        return (low ?? value) <= value && value <= (high ?? value);
      }),
    );
    this.dispatchEvent(new Event("change"));
  }
}

/** @param {string} name */
function numberChoice(name) {
  const value = Number.parseFloat(choice(name) ?? "");
  return Number.isFinite(value) ? value : null;
}
