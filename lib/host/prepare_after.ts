// Loads `after` and its checks for the `run` command and the `run` function, if the bench needs them.
import { lazy } from "../base/lazy.ts";
import { isService } from "../bench/services/service.ts";
import type * as After from "./after/unattended.ts";
import type * as Warnings from "./bench_warnings.ts";
import type { Session } from "./session.ts";

/** Warns of mistakes in the bench's calls, and gives what is to follow each of the session's runs. */
export async function prepareAfter(
  { bench: file, ready }: Session,
  options: { out?: string; signal?: AbortSignal },
): Promise<After.Unattended | undefined> {
  if (!Object.values(file.bench.devices).some(isService)) return undefined;
  const loaded = ready.map((one) => ({ name: one.declaration.name, path: one.sandbox.file.path }));
  const { warnOfCalls } = await lazy<typeof Warnings>(import.meta.resolve("./bench_warnings.ts"));
  warnOfCalls(file, loaded);
  if (!file.bench.after?.length) return undefined;
  const { Unattended } = await lazy<typeof After>(import.meta.resolve("./after/unattended.ts"));
  return new Unattended(file, loaded.map(({ name }) => name), options);
}
