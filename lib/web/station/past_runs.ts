// What a station that has just started needs to know of earlier runs. It runs on the archive's thread.
import { createReadStream } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { RECORDING_FILE } from "../../verdict/result.ts";
import { type Pace, Stopwatch } from "./pace.ts";

async function* linesOf(folder: string): AsyncGenerator<string> {
  const input = createReadStream(join(folder, RECORDING_FILE));
  try {
    yield* createInterface({ input });
  } finally {
    input.destroy();
  }
}

/** How the run in a folder went, if its recording can be read. */
export async function paceOf(folder: string): Promise<Pace | undefined> {
  const stopwatch = new Stopwatch();
  try {
    for await (const line of linesOf(folder)) {
      const event = JSON.parse(line);
      if (typeof event.at === "number") stopwatch.add(event);
    }
    return stopwatch.pace;
  } catch {
    return undefined;
  }
}

/** The hash of the bench file of the run in a folder, if its recording can be read. */
export async function benchHashOf(folder: string): Promise<string | undefined> {
  try {
    for await (const header of linesOf(folder)) return JSON.parse(header).hashes.bench;
  } catch { /* Then the run is no slot's. */ }
}
