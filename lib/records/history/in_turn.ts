// Long work on the index, done so that it holds up neither this thread nor another process.
import { isBusy } from "./index_file.ts";

/** Folders to a turn. */
export const BATCH = 500;
/** How long a turn is tried while another process holds the index. In milliseconds. */
const PATIENCE = 1000;
/** How long the thread may be kept. In milliseconds. */
const STRETCH = 10;

let restedAt = performance.now();

/** Lets a station's other slots, and its Stop button, have the thread now and then. */
export async function rest(): Promise<void> {
  if (performance.now() - restedAt < STRETCH) return;
  await new Promise((resolve) => setTimeout(resolve));
  restedAt = performance.now();
}

/** Does one short piece of work, again if the index was busy. */
export async function inTurn<T>(work: () => T): Promise<T> {
  const deadline = performance.now() + PATIENCE;
  while (true) {
    await rest();
    try {
      return work();
    } catch (error) {
      if (!isBusy(error) || performance.now() > deadline) throw error;
    }
  }
}
