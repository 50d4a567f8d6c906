/** Autosave. Each project has a key of its own in localStorage, so that no tab overwrites another's work. */

import { signal } from "@preact/signals";
import { fromRecord, toRecord } from "../session/formats.js";
import type { Project } from "../session/project.js";

const PREFIX = "minnow:project:";

export interface Saved {
  id: string;
  /** When it was saved, in milliseconds since 1970. It also tells one revision from another. */
  time: number;
  project: Project;
}

/** Even to name `localStorage` throws where it is blocked. */
export function attempt<T>(access: () => T): T | undefined {
  try {
    return access();
  } catch {
    return undefined;
  }
}

export function newId(): string {
  return [...crypto.getRandomValues(new Uint32Array(2))].map((number) => number.toString(36)).join("");
}

/** A record that cannot be read, such as a newer version's, is left alone. */
function stored(id: string): Saved | undefined {
  return attempt(() => {
    const record = JSON.parse(localStorage.getItem(PREFIX + id) ?? "");
    return { id, time: Number(record.time) || 0, project: fromRecord(record) };
  });
}

export class Store {
  /** What the browser would not take. It lasts as long as the tab. */
  readonly #unsaved = new Map<string, Saved>();
  readonly warning = signal<string>();

  /** `onChange` hears of another tab's saves. */
  constructor(onChange: (saved: Saved) => void) {
    addEventListener("storage", ({ key }) => {
      const saved = key?.startsWith(PREFIX) && stored(key.slice(PREFIX.length));
      if (saved) onChange(saved);
    });
  }

  get(id: string): Saved | undefined {
    return this.#unsaved.get(id) ?? stored(id);
  }

  /** The newest first. */
  list(): Saved[] {
    const keys = attempt(() => Object.keys(localStorage).filter((key) => key.startsWith(PREFIX))) ?? [];
    const ids = new Set([...keys.map((key) => key.slice(PREFIX.length)), ...this.#unsaved.keys()]);
    return [...ids].flatMap((id) => this.get(id) ?? []).sort((a, b) => b.time - a.time);
  }

  put(saved: Saved) {
    try {
      localStorage.setItem(PREFIX + saved.id, JSON.stringify({ ...toRecord(saved.project), time: saved.time }));
      this.#forget(saved.id);
    } catch (error) {
      this.#unsaved.set(saved.id, saved);
      const cause = (error as Error).name === "QuotaExceededError" ? "full" : "blocked";
      this.warning.value = `Your work is not being saved: this browser's storage is ${cause}.`;
    }
  }

  remove(id: string) {
    attempt(() => localStorage.removeItem(PREFIX + id));
    this.#forget(id);
    for (const saved of [...this.#unsaved.values()]) this.put(saved);
  }

  #forget(id: string) {
    this.#unsaved.delete(id);
    if (this.#unsaved.size === 0) this.warning.value = undefined;
  }
}
