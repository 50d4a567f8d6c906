/** Which project is open, and how it is kept. A link or an example becomes a saved project at its first change. */

import { effect, signal, untracked } from "@preact/signals";
import { reasonOf } from "../api/reports.js";
import type { States } from "../api/types.js";
import { fromFragment } from "../session/formats.js";
import type { Project } from "../session/project.js";
import { Session } from "../session/session.js";
import { EXAMPLES, exampleNamed, FIRST_EXAMPLE } from "./examples.js";
import { attempt, newId, type Saved, Store } from "./store.js";

const SAVE_DELAY_MILLISECONDS = 250;
const OPEN_PROJECT_KEY = "minnow:open";

export class Workspace {
  readonly session = new Session(FIRST_EXAMPLE);
  readonly store = new Store((saved) => this.#follow(saved));
  /** Something that went wrong, until the user dismisses it. */
  readonly complaint = signal<string>();
  /** A dropped .states file. */
  readonly dropped = signal<{ name: string; states: States }>();
  /** Changes when another project is opened, so that views start afresh. */
  readonly visit = signal(0);
  /** The open project as it was opened or last saved. Without an id it has never been saved. */
  #kept: Partial<Saved> = { project: FIRST_EXAMPLE };
  #timer?: ReturnType<typeof setTimeout>;

  start() {
    if (!this.#openLink()) {
      const own = this.store.get(attempt(() => sessionStorage.getItem(OPEN_PROJECT_KEY)) ?? "");
      const saved = own ?? this.store.list()[0];
      this.#show(saved ?? { project: FIRST_EXAMPLE }, true);
    }
    this.session.onNewModel = () => {
      const project = this.session.project.value;
      const isExample = EXAMPLES.some(({ title }) => title === project.title);
      if (isExample) this.session.edit({ ...project, title: "Untitled" });
    };
    effect(() => {
      if (this.session.project.value === this.#kept.project) return;
      // The first change is saved at once: until then, a reload would open the link or the example again.
      if (this.#kept.id === undefined) untracked(() => this.save());
      else this.#timer ??= setTimeout(() => this.save(), SAVE_DELAY_MILLISECONDS);
    });
    addEventListener("hashchange", () => this.#openLink());
    addEventListener("pagehide", () => this.save());
    document.addEventListener("visibilitychange", () => this.save());
    addEventListener("beforeunload", (event) => {
      this.save();
      if (this.store.warning.value) event.preventDefault();
    });
  }

  get openId() {
    return this.#kept.id;
  }

  #openLink(): boolean {
    const [, kind, rest = ""] = /^#(model|example)=(.*)/.exec(location.hash) ?? [];
    if (!kind) return false;
    try {
      this.#show({ project: kind === "model" ? fromFragment(rest) : exampleNamed(rest) }, true);
      return true;
    } catch (error) {
      this.complaint.value = `This link cannot be opened: ${reasonOf(error)}.`;
      return false;
    }
  }

  #show(kept: Partial<Saved> & { project: Project }, solves: boolean) {
    this.save();
    this.#kept = kept;
    attempt(() => sessionStorage.setItem(OPEN_PROJECT_KEY, kept.id ?? ""));
    this.dropped.value = undefined;
    this.session.open(kept.project);
    this.visit.value++;
    if (solves) this.session.autorun();
  }

  #setFragment(fragment: string) {
    attempt(() => history.replaceState(null, "", location.pathname + location.search + fragment));
  }

  openExample(name: string) {
    this.#show({ project: exampleNamed(name) }, true);
    this.#setFragment(`#example=${name}`);
  }

  openSaved(id: string) {
    this.save();
    const saved = this.store.get(id);
    if (saved) this.#show(saved, true);
    this.#setFragment("");
  }

  /** Opens a project of the user's own, and saves it at once. */
  create(project: Project, solves: boolean) {
    this.#show({ project }, solves);
    this.#kept = {};
    this.save();
  }

  remove(id: string) {
    this.store.remove(id);
    if (id === this.#kept.id) this.#kept = { project: this.session.project.value };
  }

  save() {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const [project, kept] = [this.session.project.value, this.#kept];
    if (project === kept.project) return;
    // If another tab has saved this project meanwhile, both versions are kept.
    const isOurs = kept.id !== undefined && this.store.get(kept.id)?.time === kept.time;
    const saved = { id: (isOurs && kept.id) || newId(), time: Math.max(Date.now(), (kept.time ?? 0) + 1), project };
    this.#kept = saved;
    this.store.put(saved);
    attempt(() => sessionStorage.setItem(OPEN_PROJECT_KEY, saved.id));
    // The link no longer describes what is open.
    if (/^#(model|example)=/.test(location.hash) && kept.id === undefined) this.#setFragment("");
  }

  #follow(saved: Saved) {
    if (saved.id !== this.#kept.id || this.session.project.value !== this.#kept.project) return;
    this.#kept = saved;
    this.session.edit(saved.project);
  }
}
