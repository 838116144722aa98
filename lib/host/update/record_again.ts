import { UsageError } from "../../base/errors.ts";
import { checkFormulas } from "../../bench/sim/validate.ts";
import type { Recording } from "../../records/recording/reader.ts";
import type { Result } from "../../verdict/result.ts";
import type { SandboxPool } from "../launch/pool.ts";
import type { SequenceFile } from "../launch/project.ts";
import { Session } from "../session.ts";
import { RecordedAnswers } from "./recorded_answers.ts";

/** What is taken as it is today. All else comes from the recording. */
export interface Today {
  file: SequenceFile;
  limits?: string;
}

/** Simulates a recorded run again, into `record`. Throws a `UsageError` if that cannot be done. */
export async function recordAgain(
  { header, events }: Recording,
  { file, limits }: Today,
  record: string,
  pool: Pick<SandboxPool, "take">,
): Promise<Result> {
  const { bench, benchFile, hashes, faults, overrides, seed } = header;
  await checkFormulas(bench);
  await using session = await Session.open([await pool.take(file)], {
    bench: benchFile,
    recordedBench: { path: benchFile, hash: hashes.bench, files: [], bench },
    sim: true,
    faults,
    params: overrides,
    limits,
    origin: { seed, loadedAt: new Date() },
  });
  const answers = new RecordedAnswers(events);
  const { result } = await session.run(session.ready[0], {
    serial: header.serial ?? undefined,
    variant: header.variant ?? undefined,
    tags: header.tags,
    purpose: header.purpose,
    slot: header.slot,
    station: header.station,
    operator: header.operator ?? undefined,
    record,
    source: header.sources !== undefined || header.format < 3,
    ask: (prompt) => Promise.try(() => answers.answer(prompt)),
  });
  if (answers.gap) throw new UsageError(answers.gap);
  if (result.error?.kind === "storage") throw new UsageError(result.error.message);
  return result;
}
