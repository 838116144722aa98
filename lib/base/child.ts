import type * as Relay from "./child_relay.ts";
import { lazy } from "./lazy.ts";

export type Child = Relay.Child;

/** On Windows, one start at a time: a child inherits any pipe then being made for another. */
let lastStart: Promise<unknown> = Promise.resolve();
/** Two cores leave threads for one child's pipes, beside the console's. It is spared a worker. */
let hasRoom = navigator.hardwareConcurrency > 1;

function spawn(options: Deno.CommandOptions): Child {
  return new Deno.Command(Deno.execPath(), options).spawn();
}

async function startOnWindows(options: Deno.CommandOptions): Promise<Child> {
  if (!hasRoom) {
    const { startRelayed } = await lazy<typeof Relay>(import.meta.resolve("./child_relay.ts"));
    return await startRelayed(options);
  }
  const child = spawn(options);
  hasRoom = false;
  child.status.then(() => hasRoom = true);
  return child;
}

/** Starts another Deno. However many run, their pipes hold up nothing else in this process. */
export async function startDeno(options: Deno.CommandOptions): Promise<Child> {
  if (Deno.build.os !== "windows") return spawn(options);
  return await startInTurn(() => startOnWindows(options));
}

/** Starts a process when no other is being started. */
export function startInTurn<Started>(start: () => Started | Promise<Started>): Promise<Started> {
  const started = lastStart.then(start);
  lastStart = started.catch(() => {});
  return started;
}

/** Runs one of Deno's own tools to its end, and gives what it printed. */
export async function runDenoTool(
  args: string[],
  cwd?: string,
): Promise<{ success: boolean; stdout: string; stderr: string }> {
  const child = await startDeno({
    args,
    cwd,
    env: { NO_COLOR: "1", RUST_BACKTRACE: "0" },
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  });
  const [{ success }, stdout, stderr] = await Promise.all([
    child.status,
    textOf(child.stdout),
    textOf(child.stderr),
  ]);
  return { success, stdout, stderr };
}

async function textOf(stream: ReadableStream<Uint8Array>): Promise<string> {
  const decoder = new TextDecoder();
  let text = "";
  for await (const chunk of stream) text += decoder.decode(chunk, { stream: true });
  return text;
}

/** Ends a child process that may have ended already, and waits for it. */
export async function endProcess(child: Pick<Child, "kill" | "status">): Promise<void> {
  try {
    child.kill("SIGKILL");
  } catch { /* It has ended by itself. */ }
  await child.status;
}
