import { showWarningsBy, warn } from "../base/warning.ts";
import { checkCalibration, dueText } from "../bench/calibration.ts";
import { prepareAfter } from "../host/prepare_after.ts";
import { answering } from "../host/answers.ts";
import { sourceOf } from "../host/run_header.ts";
import { type RunRequest, Session, type SessionOptions } from "../host/session.ts";
import { chooseVariants } from "../host/variants.ts";
import type { Result } from "../verdict/result.ts";
import { exitCode, exitVerdict, isUnsafe } from "../verdict/verdict.ts";
import { unconfirmed } from "../safety/recovery.ts";
import { endProcess, type Launched } from "../host/launch/launch.ts";
import { RunDisplay, shoutUnsafe } from "./run_display.ts";
import { catchSignals } from "./signals.ts";
import { err, out } from "./terminal.ts";
import { terminalPrompts } from "./terminal_prompts.ts";

/** For all the sequences at once, so that a unit is not left half tested. */
async function checkInstruments({ bench, ready }: Session): Promise<void> {
  const used: string[] = [];
  for (const names of ready.map(({ names }) => Object.values(names))) {
    const isCalibrated = names.some((name) => bench.bench.devices[name].calibration);
    if (isCalibrated && await sourceOf(bench.bench, names) === "hardware") used.push(...names);
  }
  for (const due of checkCalibration(bench, used, new Date())) warn(dueText(due));
}

/** Runs each sequence in turn, and returns the exit code. What was `recovered` has been shown. */
export async function runAll(
  launched: Launched[],
  options: SessionOptions,
  { json, answer, recovered = [], ...request }: RunRequest & { json: boolean; answer: string[] },
): Promise<number> {
  showWarningsBy((text) => err.line(["yellow", text]));
  const isBlocked = unconfirmed(recovered).length > 0;
  const shown = new Set(recovered.map(({ notice }) => notice));
  const interruption = catchSignals();
  const signal = AbortSignal.any([interruption.signal, request.signal ?? interruption.signal]);
  // Nothing is driven while sequences load, and one may never finish loading.
  const giveUp = () => Promise.all(launched.map(({ child }) => endProcess(child)));
  signal.addEventListener("abort", giveUp);
  if (signal.aborted) await giveUp();
  await using session = await Session.open(launched, options).catch((error) =>
    signal.aborted ? null : Promise.reject(error)
  );
  signal.removeEventListener("abort", giveUp);
  if (!session) return isBlocked ? 3 : 128 + (interruption.number ?? 0);
  const ask = answering(answer, terminalPrompts());
  const results: Pick<Result, "verdict" | "error">[] = [];
  const declarations = session.ready.map(({ declaration }) => declaration);
  const variants = chooseVariants(declarations, request);
  if (!options.sim) await checkInstruments(session);
  const after = await prepareAfter(session, { out: request.out, signal });
  for (const [i, ready] of session.ready.entries()) {
    const display = json ? undefined : new RunDisplay(out);

    const { result, folder } = await session.run(ready, {
      ...request,
      variant: variants[i],
      signal,
      alone: true,
      holdsPassCalls: after?.holdsPassCalls,
      ask,
      recovered: results.length === 0 ? recovered : [],
      begin: (header) => display?.begin(header),
      observe(event, ledger) {
        if (event.type === "notice" && shown.delete(event.text)) return;
        if (display) display.observe(event, ledger);
        else if (event.type === "notice") err.line(event.text);
      },
    });
    if (display) display.end(result, folder);
    else out.json(result);
    if (!isBlocked) shoutUnsafe(result.outputs);
    results.push({ verdict: exitVerdict(result), error: result.error });
    await after?.follow({ result, folder });
    if (isUnsafe(result) || signal.aborted) break;
  }
  await after?.finish();
  // A signal between two runs leaves the later ones untried, which is no pass.
  if (signal.aborted && results.length < session.ready.length) {
    results.push({ verdict: "aborted", error: null });
  }
  return exitCode(results, interruption.number);
}
