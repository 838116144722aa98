import { relative } from "node:path";
import { realClock, sleep } from "../../base/clock.ts";
import { RunError, UsageError } from "../../base/errors.ts";
import { hearReads } from "../../base/reads.ts";
import { oneLine } from "../../base/words.ts";
import { interruption } from "../signals.ts";
import { err } from "../terminal.ts";
import { Watched } from "./watched.ts";

const POLL_INTERVAL = 100;
/** However many files there are, the pause is this many times as long as looking at them. */
const REST = 10;

/** Gives a file that has been saved, once no more is being written. `undefined` after a signal. */
async function nextSave(watched: Watched): Promise<string | undefined> {
  let [before, pause] = ["", POLL_INTERVAL];
  while (!interruption.signal.aborted) {
    await sleep(realClock, pause);
    const start = realClock.now();
    const saved = watched.saved();
    if (saved.length > 0 && saved.join() === before) return saved[0][0];
    before = saved.join();
    pause = Math.max(POLL_INTERVAL, REST * (realClock.now() - start));
  }
}

/**
 * Does a command's `work`, and again whenever a file that it read is saved, or a recording appears
 * in one of `places`. `outdated` fires at such a save. Only a signal ends it; gives the exit code.
 */
export async function watch(
  work: (outdated: AbortSignal) => Promise<unknown>,
  places: string[] = [],
): Promise<number> {
  while (!interruption.signal.aborted) {
    const watched = new Watched(places);
    using _reads = hearReads((path) => watched.add(path));
    const outdated = new AbortController();
    const save = nextSave(watched).finally(() => outdated.abort("a saved file"));
    try {
      await work(outdated.signal);
    } catch (error) {
      if (!(error instanceof UsageError || error instanceof RunError)) throw error;
      err.line([["bold", "red"], "error: "], error.message);
    }
    if (!outdated.signal.aborted && !interruption.signal.aborted) {
      err.line(["dim", "Watching for changes. Press Ctrl-C to stop."]);
    }
    const path = await save;
    if (path) err.line("\n", ["cyan", `${oneLine(relative(".", path))} has changed`]);
  }
  return 128 + interruption.number!;
}
