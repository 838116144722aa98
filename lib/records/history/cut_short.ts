// The result of a run that left none, as far as its recording goes. It is never written to its folder.
import { join } from "node:path";
import { Ledger } from "../../verdict/ledger.ts";
import { RECORDING_FILE, type Result } from "../../verdict/result.ts";
import { factsOf } from "../recording/header.ts";
import { readAsFarAsSound } from "../recording/reader.ts";

/** It also tells such a run from one whose own result is `incomplete`, so it must never change. */
export const CUT_SHORT = "the run was cut short, and left no result";

/** An error, whatever the recording ends in. Nothing, if that has no header. */
export function cutShortResult(folder: string): Result | undefined {
  const recording = readAsFarAsSound(join(folder, RECORDING_FILE));
  if (!recording) return undefined;
  const ledger = new Ledger(factsOf(recording.header));
  let at = 0;
  try {
    for (const event of recording.events) {
      ledger.add(event);
      at = Math.max(at, event.at);
    }
  } catch { /* What came before an event that cannot be still counts. */ }
  const error = { kind: "incomplete", message: CUT_SHORT } as const;
  return { ...ledger.close(at, {}), verdict: "error", error };
}
