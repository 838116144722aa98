import { isReading } from "../base/reading.ts";
import { show } from "../base/words.ts";
import { judge, type Sample } from "../verdict/judge.ts";
import type { RowIndex } from "../verdict/limit_rows.ts";
import { LONGEST_TEXT } from "../verdict/quotas.ts";
import { NAME, valueMistake } from "./options.ts";
import { placeOf } from "./place.ts";
import type { PromiseWatch } from "./promise_watch.ts";
import { clipped, type Runtime } from "./runtime.ts";
import type { Supervisor } from "./supervisor.ts";
import type { Test } from "./test_api.ts";

function plainSample(value: unknown): Sample {
  const sound = typeof value === "boolean" ||
    (typeof value === "number" && Number.isFinite(value)) ||
    (typeof value === "string" && value.length <= LONGEST_TEXT);
  if (sound) return { value, status: "ok" };
  const instead = typeof value === "string"
    ? `a text of over ${LONGEST_TEXT} characters`
    : Deno.inspect(value, { depth: 1, breakLength: Infinity }).slice(0, 200);
  return { value: null, status: "invalid", instead };
}

function sampleOf(value: unknown): Sample {
  if (!isReading(value)) return plainSample(value);
  const { unit, status, uncertainty } = value;
  if (typeof unit !== "string" || !["ok", "over", "under"].includes(status)) {
    return plainSample(value);
  }
  const sample = { ...plainSample(value.value), unit };
  if (status !== "ok") sample.status = status;
  return Number.isFinite(uncertainty) && uncertainty! >= 0 ? { ...sample, uncertainty } : sample;
}

/** A list, an object or a long text, kept as text. `undefined` for what needs no such help. */
function textSample(value: unknown): Sample | undefined {
  const isPlain = value === null || ["undefined", "number", "boolean"].includes(typeof value);
  if (isPlain || isReading(value) || value instanceof Promise) return undefined;
  const whole = { depth: 8, iterableLimit: LONGEST_TEXT, strAbbreviateSize: LONGEST_TEXT };
  const text = typeof value === "string"
    ? value
    : Deno.inspect(value, { ...whole, breakLength: Infinity }).replace(/\s*\n\s*/g, " ");
  return { value: clipped(text), status: "ok" };
}

/** Limits as JSON. A bound that is `undefined` must arrive as a mistake, not vanish. */
function portable(limits: unknown): unknown {
  if (limits instanceof Promise) return "a promise";
  if (typeof limits === "function" || typeof limits === "bigint") return String(limits);
  if (typeof limits !== "object" || limits === null || Array.isArray(limits)) return limits;
  if (![Object.prototype, null].includes(Object.getPrototypeOf(limits))) {
    if (Object.keys(limits).length === 0) return String(limits);
  }
  const entries = Object.entries(limits).flatMap(([key, value]) => {
    if (value === undefined && ["unit", "series", "x"].includes(key)) return [];
    if (key === "matches" && typeof value === "string") return [[key, `/${value}/`]];
    if (key === "matches" && value instanceof RegExp) return [[key, String(value)]];
    const kept = ["string", "boolean"].includes(typeof value) || Number.isFinite(value);
    const missing = value === undefined || value === null || typeof value === "number";
    return [[key, kept ? value : missing ? null : [typeof value]]];
  });
  return Object.fromEntries(entries);
}

/** `t.measure`. */
export function measureMethod(
  runtime: Runtime,
  supervisor: Supervisor,
  promises: PromiseWatch,
  rows: RowIndex,
  oldRules = false,
): Test["measure"] {
  return (name, value, ...rest) => {
    const mistake = valueMistake("a measurement's name", name, NAME);
    if (mistake) runtime.misuse(mistake);
    const { scope } = runtime;
    supervisor.checkOpen(() => `the measurement ${show(name)}`);
    if (value instanceof Promise) {
      runtime.report(
        "usage",
        `${show(name)} was given a promise. Is an await missing?`,
        new Error(),
      );
    }
    let sample = sampleOf(value);
    // Limits that are given and `undefined` are most likely a misspelt key in a table of them.
    const limits = rest.length > 0 ? portable(rest[0]) ?? null : undefined;
    const ruling = judge(sample, limits, rows.find(name, scope.names)[0]?.bounds, oldRules);
    if (ruling.outcome !== "logged") scope.effort.judged++;
    else if (!runtime.isFormat1) sample = textSample(value) ?? sample;
    const where = ruling.mistake && placeOf(new Error());
    runtime.send({ type: "measure", name, sample, limits, where });
    if (ruling.outcome === "fail") scope.faults.add("a failed measurement");
    if (ruling.outcome !== "logged") promises.noteJudged(ruling.outcome === "pass");
    return ruling.outcome !== "fail";
  };
}
