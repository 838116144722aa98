// Points at the user's file and line, never ours.
import { LONGEST_NAME, MOST_FRAMES } from "../verdict/quotas.ts";

const OUR_CODE = decodeURIComponent(new URL("../", import.meta.url).href);
let project = "";
let escapedProject = "";

/**
 * Sets the project's folder, as a URL that ends in a slash. Places are given relative to it. From
 * here on, an error keeps more than the engine's ten frames.
 */
export function setProject(url: string): void {
  escapedProject = url;
  project = decodeURIComponent(url);
  Error.stackTraceLimit = MOST_FRAMES;
}

/** Drops the project's folder from a message, which then reads the same on every machine. */
export function withoutProject(text: string): string {
  return text.replaceAll(escapedProject, "").replaceAll(project, "");
}

/** A frame's URL without escapes. Deno spells a space in a stack now as `%20`, and now as itself. */
export function unescaped(url: string): string {
  if ([project, OUR_CODE].some((root) => root.includes("%") && url.startsWith(root))) return url;
  try {
    return decodeURIComponent(url);
  } catch {
    return url;
  }
}

function framesOf(error: unknown): { url: string; line: string }[] {
  const stack = error instanceof Error ? String(error.stack) : "";
  return [...stack.matchAll(/(file:\/\/.+?|(?:https:\/\/|ext:|node:)\S+?):(\d+):\d+/g)]
    .map(([, url, line]) => ({ url: unescaped(url), line })).filter(({ url }) =>
      !url.startsWith(OUR_CODE)
    );
}

/** Whether a file is the user's own, and no package's. */
export function isUsers({ url }: { url: string }): boolean {
  return url.startsWith(project) && !url.slice(project.length).includes("node_modules/");
}

/** Whether an error was made by the user's own code, and not by a package that it called. */
export function isFromProject(error: Error): boolean {
  return framesOf(error).slice(0, 1).some(isUsers);
}

/** `sequences/loop.ts:12`, from the first frame of an error that is in the user's code. */
export function placeOf(error: unknown): string | undefined {
  const frame = framesOf(error).find(isUsers);
  return frame && `${frame.url.slice(project.length)}:${frame.line}`;
}

/** Calls a scope's function. Its frame marks where that scope's part of a stack ends. */
export async function enterScope<T>(fn: () => T | Promise<T>): Promise<T> {
  return await fn();
}

const FRAME = /^\s+at (?:async )?(?:(.+?) \()?(file:\/\/.+?):(\d+):\d+(?:\)|$)/;

/** The user's frames in one error. `isInStep` leaves out those beyond its step's function. */
function ownFrames(error: unknown, isInStep: boolean): string[] {
  const lines = error instanceof Error ? String(error.stack).split("\n") : [];
  const frames: string[] = [];
  for (const text of lines) {
    const [, name, spelt = "", line] = FRAME.exec(text) ?? [];
    const url = unescaped(spelt);
    if (url.startsWith(OUR_CODE)) {
      if (isInStep && name === enterScope.name) return frames;
    } else if (isUsers({ url })) {
      const place = `${url.slice(project.length)}:${line}`;
      frames.push(name && !name.includes("<") ? `${name} (${place})` : place);
    }
  }
  return lines.length > MOST_FRAMES ? [...frames, "…"] : frames;
}

/**
 * Every frame of the user's code, innermost first, as `ramp (lib/ramp.ts:12)`. The engine may lose
 * the trail at a step, so it goes on from `sites`, where the steps around the error were begun.
 */
export function traceOf(error: unknown, sites: readonly Error[] = []): string[] {
  // A step's time-out is placed at the step's own site.
  const trail = [...new Set([error, ...sites])];
  const frames = trail.flatMap((one, i) => ownFrames(one, i < trail.length - 1));
  const folded: string[] = [];
  let times = 0;
  for (const [i, frame] of frames.entries()) {
    times++;
    if (frame === frames[i + 1]) continue;
    // A step on one line has two frames there, and has not called itself.
    const text = times > (frame.endsWith(")") ? 1 : 2) ? `${frame}, ${times} times` : frame;
    folded.push(text.slice(-LONGEST_NAME).toWellFormed());
    times = 0;
  }
  return folded.length > MOST_FRAMES ? [...folded.slice(0, MOST_FRAMES - 1), "…"] : folded;
}

/** An error's place, and its frames if they say more than that. */
export function siteOf(
  error: unknown,
  sites?: readonly Error[],
): { where?: string; frames?: string[] } {
  const [where, frames] = [placeOf(error), traceOf(error, sites)];
  return frames.length > (where ? 1 : 0) ? { where, frames } : { where };
}

/** The frames that stand between a promise's maker and the error that records its place. */
const WATCHERS = /promise_watch\.ts|at Watched\.then |ext:deno_node\/v8\.ts/;

/**
 * The user's function that made a promise, from an error made at that moment. `undefined` if it was
 * made by a package or by us. `builtIn` marks one from `new Promise`, `Promise.resolve` and the like.
 */
export function makerOf(
  site: Error,
): { name?: string; place: string; builtIn: boolean } | undefined {
  const frames = String(site.stack).split("\n").slice(1).filter((frame) => !WATCHERS.test(frame));
  const frame = frames.find((frame) => /:\d+:\d+\)?$/.test(frame)) ?? "";
  const [, name, spelt = "", line] =
    /at (?:(?:async )?(\S+) .*?\()?(file:\/\/.+?):(\d+):\d+/.exec(frame) ??
      [];
  const url = unescaped(spelt);
  if (url.startsWith(OUR_CODE) || !isUsers({ url })) return undefined;
  // The engine's own: at the very start of a module with an `await`, and in `for await` over a list.
  if (frame.endsWith(":1:1") || frames[0].includes("Async-from-Sync")) return undefined;
  const builtIn = /at (new Promise|(Promise|Function)\.(withResolvers|resolve)) /.test(frames[0]);
  return { name: name?.includes("<") ? undefined : name, place: `${url}:${line}`, builtIn };
}
