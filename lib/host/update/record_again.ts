import { join } from "node:path";
import { UsageError } from "../../base/errors.ts";
import { checkFormulas } from "../../bench/sim/validate.ts";
import type { Recording } from "../../records/recording/reader.ts";
import type { Result } from "../../verdict/result.ts";
import type { SandboxPool } from "../launch/pool.ts";
import type { SequenceFile } from "../launch/project.ts";
import { usedBench } from "../replay/locate_bench.ts";
import { Session } from "../session.ts";
import { RecordedAnswers } from "./recorded_answers.ts";

/** What is taken as it is today. All else comes from the recording. */
export interface Today {
  file: SequenceFile;
  /** As `--limits` would give it. */
  limits?: string;
  /** The file that the sequence names, if it is in force. */
  namedLimits?: string;
}

/** Simulates a recorded run again, into `record`. Throws a `UsageError` if that cannot be done. */
export async function recordAgain(
  { header, events }: Recording,
  { file, limits }: Today,
  record: string,
  pool: Pick<SandboxPool, "take">,
): Promise<Result> {
  const { bench, benchFile, hashes, faults, overrides, seed, shippedProfiles } = header;
  // It is not read. The new recording says where it is, for what-if.
  const path = await usedBench(header, file) ?? join(file.project, header.benchPath ?? benchFile);
  await checkFormulas(bench);
  await using session = await Session.open([await pool.take(file)], {
    bench: path,
    recordedBench: { path, hash: hashes.bench, files: [], bench, shippedProfiles },
    sim: true,
    faults,
    params: overrides,
    limits,
    timeout: header.timeoutOverride ?? undefined,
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
