// Which of a recording's calls an edit to the bench could alter.
import { isDeepStrictEqual } from "node:util";
import { type Device, INSTRUMENT } from "../../bench/device.ts";
import type { Bounds } from "../../bench/instruments/narrowing.ts";
import type { Bench } from "../../bench/schema.ts";
import type { CommandReply, HttpReply } from "../../bench/services/call.ts";
import type { EventOf } from "../../verdict/events.ts";
import type { Edit } from "./bench_edits.ts";

/** A recorded call or host task, and how it ended. */
export interface Use {
  job: EventOf<"call" | "duty">;
  end: EventOf<"return">;
}

/** The recorded device, and both benches' buses. */
export interface Setting {
  device: Device;
  buses: Record<"before" | "now", Bench["buses"]>;
}

type Rule = (edit: Edit, use: Use & { job: EventOf<"call"> }, setting: Setting) => boolean;

const hasError: Rule = (_edit, { end }) => end.error !== undefined;

/** A longer one matters to a call that failed, and a shorter one to a call that took longer. */
const timeout: Rule = (edit, { job, end }, { device, buses }) => {
  const [before, now] = [edit.before, edit.now]
    .map((ms) => Number(ms ?? buses.before[device.bus]?.timeout));
  return now > before ? end.error !== undefined : now < before && end.at - job.at > now;
};

/** A name that is gone matters to a call that used it, and a new one to a call that was refused. */
const allow: Rule = (edit, { job: { method, args }, end }) => {
  const [before, now] = [edit.before, edit.now].map((names) => new Set(names as string[]));
  const words = JSON.stringify([method, args]);
  return [...before.difference(now)].some((name) => words.includes(JSON.stringify(name))) ||
    !now.isSubsetOf(before) && end.error?.kind === "refused";
};

const output: Rule = (edit, { job: { method, args: [name, value] }, end }, { device }) => {
  const [before, now] = [edit.before, edit.now].map((keys) => keys ?? {});
  if (!device[INSTRUMENT].points) {
    return !isDeepStrictEqual({ ...before, safe: 0 }, { ...now, safe: 0 });
  }
  const [old, bounds] = [before, now].map((all) => (all as Record<string, Bounds>)[String(name)]);
  if (method !== "write" || isDeepStrictEqual(old, bounds)) return false;
  const { min = -Infinity, max = Infinity } = bounds ?? {};
  return end.error !== undefined || !(Number(value) >= min && Number(value) <= max);
};

/** Choices that are only added to matter to a call that failed, or that got none of them. */
const choices: Rule = (edit, { end }) => {
  const [before, now] = [edit.before, edit.now].map((all) => Object.entries(all ?? {}));
  const isExtended = before.length > 0 && isDeepStrictEqual(before, now.slice(0, before.length));
  return !isExtended || end.error !== undefined || /NaN|null/.test(JSON.stringify(end.value ?? ""));
};

/** For `accept` and `fail`. The recording does not hold the code of a call that failed. */
const codes: Rule = ({ before, now }, { end }) => {
  const reply = end.value as Partial<HttpReply & CommandReply> | undefined;
  const code = reply?.status ?? reply?.code;
  return code === undefined ||
    (before as number[]).includes(code) !== (now as number[]).includes(code);
};

/** The server is the device's address. A path after it is part of each request. */
const url: Rule = (edit) => {
  const [before, now] = [edit.before, edit.now]
    .map((text) => /^\w+:\/\/[^/]*(.*?)\/*$/.exec(String(text))?.[1]);
  return before !== undefined && now !== undefined && before !== now;
};

/** A tool that is given a bus's port follows that bus to its new one. */
const run: Rule = (edit, _use, { buses }) => {
  const [before, now] = [edit.before, edit.now] as string[][];
  const isSame = (word: string, i: number) =>
    word === now[i] ||
    Object.entries(buses.before).some(([name, { port }]) =>
      Object.hasOwn(buses.now, name) && word.split(port).join(buses.now[name].port) === now[i]
    );
  return before.length !== now.length || !before.every(isSame);
};

/** The keys that matter only to some of the calls that they apply to. */
const RULES = new Map<string | undefined, Rule>(Object.entries({
  timeout,
  allow,
  choices,
  output,
  url,
  run,
  accept: codes,
  fail: codes,
  // They decide whose fault an error is.
  role: hasError,
  poweredBy: hasError,
}));

/** A raw command may set any point, so all that can be set are read back after it. */
function usesEntry({ entry, key }: Edit, job: EventOf<"call">, device: Device): boolean {
  const { points, protectedNames } = device[INSTRUMENT];
  if (!protectedNames(device).includes(job.method)) {
    return [job.args[0]].flat().some((name) => String(name) === entry!.name);
  }
  return key !== undefined && points?.(device)[entry!.name].settable === true;
}

/** Whether a recorded call, or the first read of its device, could go otherwise after an edit. */
export function reaches(edit: Edit, { job, end }: Use, setting: Setting): boolean {
  if (edit.key === "identity") return job.type === "duty" && job.duty === "probe";
  if (job.type !== "call" || edit.entry && !usesEntry(edit, job, setting.device)) return false;
  return RULES.get(edit.key)?.(edit, { job, end }, setting) ?? true;
}

/** Whether the recorded bytes can show what an edit does. They hold no times, and no blame. */
export function showsInBytes({ key }: Edit): boolean {
  return key !== undefined && !["timeout", "role", "poweredBy"].includes(key);
}
