/** A stale task is left to finish for this long, since a new worker starts cold. */
const PATIENCE_MILLISECONDS = 400;

/** Runs one task at a time. Of those that are asked for meanwhile, only the last is run. */
export class Latest {
  #running?: AbortController;
  #next?: (signal: AbortSignal) => Promise<void>;
  #timer?: ReturnType<typeof setTimeout>;

  get isSuperseded() {
    return this.#next !== undefined;
  }

  async request(task: (signal: AbortSignal) => Promise<void>) {
    this.#next = task;
    if (this.#running) {
      this.#timer ??= setTimeout(() => this.#running?.abort(), PATIENCE_MILLISECONDS);
      return;
    }
    for (let next: typeof task | undefined = task; next; next = this.#next) {
      [this.#next, this.#running] = [undefined, new AbortController()];
      await next(this.#running.signal).catch(reportError);
      clearTimeout(this.#timer);
      this.#timer = undefined;
    }
    this.#running = undefined;
  }

  stop() {
    this.#next = undefined;
    this.#running?.abort();
  }
}
