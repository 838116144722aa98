import { RunError, UsageError } from "../base/errors.ts";
import { Lines } from "../bench/drivers/lines.ts";
import { unsafeMessage } from "../verdict/ledger.ts";
import type { Result } from "../verdict/result.ts";
import { recoverBenchFile, type Recovery, unconfirmed } from "../safety/recovery.ts";
import { launch } from "./launch/launch.ts";
import { DEFAULT_BENCH, readSequenceFile } from "./launch/project.ts";
import { answering } from "./answers.ts";
import { prepareAfter } from "./prepare_after.ts";
import type { RunOptions } from "./run_options.ts";
import { Session } from "./session.ts";

/** Runs one sequence from start to result, after making safe what an unfinished run left. */
export async function runFile(path: string, options: RunOptions): Promise<Result> {
  const { bench = DEFAULT_BENCH, answers = {}, memory, sim } = options;
  const recovered = sim ? [] : await recoverBenchFile(bench, new Lines());
  try {
    const launched = await launch(readSequenceFile(path, bench), memory);
    await using session = await Session.open([launched], { ...options, bench });
    const ask = answering(Object.entries(answers).map((pair) => pair.join("=")));
    const after = await prepareAfter(session, options);
    const run = await session.run(session.ready[0], { ...options, ask, recovered });
    await after?.follow(run);
    return run.result;
  } catch (error) {
    throw error instanceof UsageError && recovered.length > 0 ? telling(recovered, error) : error;
  }
}

/** With no result to say what recovery did, the error says it. */
function telling(recovered: Recovery[], { message }: UsageError): Error {
  const unsafe = unconfirmed(recovered).map(unsafeMessage);
  const text = [message, ...recovered.map(({ notice }) => notice), ...unsafe].join("\n");
  return unsafe.length > 0 ? new RunError("unsafe", text) : new UsageError(text);
}
