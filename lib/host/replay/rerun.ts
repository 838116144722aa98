import { type Cause, causeOf, messageOf, UsageError } from "../../base/errors.ts";
import { Queue } from "../../base/queue.ts";
import { duration } from "../../base/words.ts";
import { servesAs } from "../../bench/device.ts";
import { failuresIn, withFailures } from "../../records/recording/ending.ts";
import { factsOf, type Header } from "../../records/recording/header.ts";
import type { Recording } from "../../records/recording/reader.ts";
import type { RunEvent } from "../../verdict/events.ts";
import { Ledger } from "../../verdict/ledger.ts";
import type { LimitRow } from "../../verdict/limit_rows.ts";
import type { Declaration, Input } from "../../verdict/messages.ts";
import { type Act, eventOf } from "../../verdict/acts.ts";
import type { Result } from "../../verdict/result.ts";
import type { Sandbox } from "../launch/sandbox.ts";
import { paramsFor, refuseUndeclared, rowsOfVariant } from "../variants.ts";
import { ACTS, describeAct, sameAct } from "./comparison.ts";
import { DriverCheck } from "./driver_check.ts";
import type { Difference } from "./recorded_transport.ts";
import { replayedVariant } from "./variant.ts";

/** Inputs go to the sandbox in batches of this many. */
const BATCH = 1000;
/** Nothing waits in a replay, so a sequence that does nothing for this long is in an endless loop. */
const LONGEST_SILENCE = 60_000;

/** What came of running a sequence again. */
export interface Rerun {
  result: Result;
  /** The same measurements, judged by the other limits. */
  rejudged?: Result;
  difference?: Difference;
  notes: string[];
}

/** The rows of another limits file. With `told`, the sequence hears of them, and may act otherwise. */
export interface OtherLimits {
  rows: LimitRow[];
  told: boolean;
}

/** Everything that the sandbox was told, in order. Between a stop and safe state it was told nothing. */
function inputsOf(
  { header, events }: Recording,
  { params, variant }: Pick<Result, "params" | "variant">,
  rows: LimitRow[],
  oldRules: boolean,
): Input[] {
  const inputs: Input[] = [];
  let listening = false;
  for (const event of events) {
    const { type, at } = event;
    if (type === "start") {
      inputs.push({
        type,
        at,
        epoch: Date.parse(header.startedAt),
        params,
        serial: header.serial,
        variant,
        rows,
        oldRules,
      });
    }
    if (type === "unwind") inputs.push({ type: "stop", at });
    if (type === "start" || type === "unwind" || type === "stop") listening = type !== "stop";
    if (listening && (type === "wake" || (type === "return" && event.id > 0))) inputs.push(event);
  }
  return inputs;
}

function declaredDifference({ devices }: Declaration, header: Header): Difference | undefined {
  const recorded = Object.entries(header.devices)
    .map(([alias, { name }]) => [alias, header.bench.devices[name].model]);
  const same = recorded.length === Object.keys(devices).length &&
    Object.entries(header.devices).every(([alias, { name }]) =>
      servesAs(header.bench.devices[name], devices[alias])
    );
  const list = (entries: string[][]) =>
    entries.map((entry) => entry.join(": ")).join(", ") || "none";
  if (same) return undefined;
  return {
    what: "the declared devices differ",
    recorded: list(recorded),
    replayed: list(Object.entries(devices)),
  };
}

/** What a sandbox does, as it comes. */
class Acts {
  #queue = new Queue<Act | Cause>();
  #heardAt = performance.now();
  #watchdog: ReturnType<typeof setInterval>;

  constructor(sandbox: Sandbox, timeout: number) {
    sandbox.listen({
      message: (message) => {
        if (!ACTS.has(message.type)) return;
        this.#heardAt = performance.now();
        this.#queue.push(message as Act);
      },
      ended: (cause) => this.#queue.push(cause),
    });
    this.#watchdog = setInterval(() => {
      if (sandbox.isInspected || performance.now() - this.#heardAt < timeout) return;
      this.#queue.push({
        kind: "timeout",
        message: `the sequence was busy for ${duration(timeout)}`,
      });
    }, 250);
  }

  next(): Act | Cause | Promise<Act | Cause> {
    return this.#queue.take() ?? this.#queue.next();
  }

  [Symbol.dispose](): void {
    clearInterval(this.#watchdog);
  }
}

/**
 * Runs a sequence and its drivers again over a recording, up to the first difference. The sequence
 * is given all its inputs at once: it takes them one at a time, so nothing needs to wait.
 * What it does is always compared under the recorded limits.
 */
export async function rerun(
  recording: Recording,
  sandbox: Sandbox,
  other?: OtherLimits,
): Promise<Rerun> {
  const { header, events } = recording;
  const declaration = await sandbox.load({ ...header, epoch: Date.parse(header.loadedAt) });
  const { variant, notes, difference: undeclared } = replayedVariant(declaration, header);
  const params = paramsFor(declaration, variant, header.overrides);
  if (other) refuseUndeclared([{ declaration, rows: other.rows }]);
  const rows = other ? rowsOfVariant(other.rows, variant) : header.limits;
  const ledger = new Ledger({ ...factsOf(header), source: "replay", variant, params });
  const second = other && new Ledger({ ...ledger.facts, rows });
  let lastAct: Act;
  const drivers = new DriverCheck(header);
  using acts = new Acts(sandbox, LONGEST_SILENCE);
  // Other limits are judged by today's rules, however old the recording is.
  const oldRules = header.format < 3;
  const inputs = inputsOf(
    recording,
    ledger.facts,
    other?.told ? rows : header.limits,
    oldRules && !other?.told,
  );
  for (let i = 0; i < inputs.length; i += BATCH) sandbox.send(...inputs.slice(i, i + BATCH));
  sandbox.endInputs();

  const compare = async (event: RunEvent): Promise<Difference | undefined> => {
    const act = await acts.next();
    if ("type" in act) lastAct = act;
    let replayed;
    try {
      replayed = "type" in act ? eventOf(act, event.at, ledger, oldRules) : act;
    } catch (error) {
      replayed = causeOf(error);
    }
    if ("type" in replayed && sameAct(event, replayed)) return undefined;
    const what = event.type === "call" ? "a call differs" : "the sequence differs";
    const recorded = describeAct(event);
    if (!("type" in replayed)) {
      return { what, recorded, replayed: `nothing more: ${replayed.message}`, event };
    }
    const words = describeAct(replayed);
    const detailed = words === recorded;
    return {
      what,
      recorded: detailed ? JSON.stringify(event) : recorded,
      replayed: detailed ? JSON.stringify(replayed) : words,
      event,
    };
  };

  let difference = declaredDifference(declaration, header) ?? undeclared;
  let at = 0;
  const failures = failuresIn(events);
  const late = new Set<RunEvent>(failures);
  for (const [i, event] of events.entries()) {
    if (late.has(event)) continue;
    if (event.type === "return") difference ??= await drivers.check(event);
    else if (ACTS.has(event.type)) difference ??= await compare(event);
    if (difference) break;
    drivers.note(event);
    at = event.at;
    try {
      ledger.add(event);
      second?.add(event.type === "measure" ? eventOf(lastAct!, at, second) : event);
    } catch (error) {
      throw new UsageError(
        `${recording.path}:${recording.lines[i]}: the recording is damaged: ${messageOf(error)}`,
      );
    }
  }
  const last = events.at(-1);
  const close = (one: Ledger) =>
    withFailures(one.close(at, last?.type === "result" ? last.line : {}), failures);
  const result = close(ledger);
  if (!difference && last?.type === "result" && last.verdict !== result.verdict) {
    difference = {
      what: "the verdict differs",
      recorded: last.verdict,
      replayed: result.verdict,
      event: last,
    };
  }
  notes.push(...drivers.notes);
  return { result, rejudged: second && close(second), difference, notes };
}
