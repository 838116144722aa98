import { type Header, RECORDING_FORMAT } from "../../records/recording/header.ts";
import type { Declaration } from "../../verdict/messages.ts";
import type { SandboxPool } from "../launch/pool.ts";
import type { SequenceFile } from "../launch/project.ts";

/** What a sequence declares when it loads with this seed and time. Throws a `UsageError`. */
export async function declarationIn(
  file: SequenceFile,
  { seed, loadedAt }: Pick<Header, "seed" | "loadedAt">,
  pool: SandboxPool,
): Promise<Declaration> {
  const sandbox = await pool.take(file);
  return await sandbox.load({ seed, epoch: Date.parse(loadedAt), format: RECORDING_FORMAT })
    .finally(() => sandbox.close());
}
