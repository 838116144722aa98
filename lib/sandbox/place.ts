// Points at the user's file and line, never ours.

const OUR_CODE = new URL("../", import.meta.url).href;
let project = "";

/** Sets the project's folder, as a URL that ends in a slash. Places are given relative to it. */
export function setProject(url: string): void {
  project = url;
}

/** Drops the project's folder from a message, which then reads the same on every machine. */
export function withoutProject(text: string): string {
  return text.replaceAll(project, "");
}

function framesOf(error: unknown): { url: string; line: string }[] {
  const stack = error instanceof Error ? String(error.stack) : "";
  return [...stack.matchAll(/((?:file|https):\/\/\S+?|ext:\S+?|node:\S+?):(\d+):\d+/g)]
    .map(([, url, line]) => ({ url, line })).filter(({ url }) => !url.startsWith(OUR_CODE));
}

function isUsers({ url }: { url: string }): boolean {
  return url.startsWith(project) && !url.slice(project.length).includes("node_modules/");
}

/** Whether an error was made by the user's own code, and not by a package that it called. */
export function isFromProject(error: Error): boolean {
  return framesOf(error).slice(0, 1).some(isUsers);
}

/** `sequences/loop.ts:12`, from the first frame of an error that is in the user's code. */
export function placeOf(error: unknown): string | undefined {
  const frame = framesOf(error).find(isUsers);
  return frame && `${decodeURIComponent(frame.url.slice(project.length))}:${frame.line}`;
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
  const [, name, url = "", line] = /at (?:(?:async )?(\S+) .*?\()?(\S+?):(\d+):\d+/.exec(frame) ??
    [];
  if (url.startsWith(OUR_CODE) || !isUsers({ url })) return undefined;
  // The engine's own: at the very start of a module with an `await`, and in `for await` over a list.
  if (frame.endsWith(":1:1") || frames[0].includes("Async-from-Sync")) return undefined;
  const builtIn = /at (new Promise|(Promise|Function)\.(withResolvers|resolve)) /.test(frames[0]);
  return { name: name?.includes("<") ? undefined : name, place: `${url}:${line}`, builtIn };
}
