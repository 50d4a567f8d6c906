/** Notices an external function that never returns. The worker says what it is calling; the page hears it fall silent. */

import { CALL_SECONDS } from "../functions/library.js";

const BEAT_MILLISECONDS = 250;
/** After this many messages in one beat, one more names every function, and the rest of the beat is silent. */
const MESSAGES_PER_BEAT = 50;

/** The worker's side. The function it returns takes the name of what starts now, or none for the engine itself. */
export function announcer(send: (names: string[]) => void) {
  const known = new Set<string>();
  let [last, beatEnds, sent] = [undefined as string | undefined, 0, 0];
  return (name?: string) => {
    if (name === undefined && known.size === 0) return;
    const [now, isNew] = [performance.now(), name !== undefined && !known.has(name)];
    if (name !== undefined) known.add(name);
    if (now >= beatEnds || isNew) [beatEnds, sent] = [now + BEAT_MILLISECONDS, 0];
    else if (name === last || sent > MESSAGES_PER_BEAT) return;
    last = name;
    send(++sent > MESSAGES_PER_BEAT ? [...known] : name === undefined ? [] : [name]);
  };
}

/** The page's side. It counts beats rather than time, so that a busy page does not blame the worker. */
export class Watchdog {
  #timer?: ReturnType<typeof setInterval>;

  constructor(private readonly onHang: (names: string[]) => void) {}

  hear(names: string[]) {
    clearInterval(this.#timer);
    if (names.length === 0) return;
    let silence = 0;
    this.#timer = setInterval(() => {
      silence += BEAT_MILLISECONDS;
      if (silence > CALL_SECONDS * 1000) this.onHang(names);
    }, BEAT_MILLISECONDS);
  }
}
