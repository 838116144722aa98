// On Windows, each pending read or write of a pipe takes one of Deno's blocking threads, and there
// are only four a core. A few idle children would take them all, and every other pipe would wait,
// the guard's heartbeat too. Each worker has threads of its own, so a child gets a worker.
import type { ChildChores, Output } from "./child_worker.ts";
import { Thread } from "./thread.ts";

/** What we use of a child process. */
export interface Child {
  readonly pid: number;
  readonly stdin: WritableStream<Uint8Array>;
  readonly stdout: ReadableStream<Uint8Array>;
  readonly stderr: ReadableStream<Uint8Array>;
  readonly status: Promise<Deno.CommandStatus>;
  kill(signal: "SIGKILL"): void;
}

/** A stream that reads only when it is read, and a promise of its end. */
function relay(
  thread: Thread<ChildChores>,
  output: Output,
): { stream: ReadableStream<Uint8Array>; ended: Promise<void> } {
  const { promise: ended, resolve } = Promise.withResolvers<void>();
  const stream = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const chunk = await thread.do("read", output).catch(() => undefined);
      if (chunk) return controller.enqueue(new Uint8Array(chunk));
      resolve();
      controller.close();
    },
    cancel: () => resolve(),
  }, { highWaterMark: 0 });
  return { stream, ended };
}

/** Starts another Deno from a worker, which ends when the child has and its output is read. */
export async function startRelayed(options: Deno.CommandOptions): Promise<Child> {
  const url = import.meta.resolve("./child_worker.ts");
  const thread = new Thread<ChildChores>(url, "a child process's thread");
  const pid = await thread.do("start", options).catch((error) => {
    thread[Symbol.dispose]();
    throw error;
  });
  const outputs = { stdout: relay(thread, "stdout"), stderr: relay(thread, "stderr") };
  const status = thread.do("status")
    .catch((): Deno.CommandStatus => ({ success: false, code: 1, signal: null }));
  const piped = (["stdout", "stderr"] as const).filter((name) => options[name] === "piped");
  Promise.all([status, ...piped.map((name) => outputs[name].ended)])
    .then(() => thread[Symbol.dispose]());
  return {
    pid,
    status,
    stdin: new WritableStream({
      write: (bytes) => thread.do("write", bytes),
      close: () => thread.do("endInput"),
    }),
    stdout: outputs.stdout.stream,
    stderr: outputs.stderr.stream,
    kill: (signal) => void thread.do("kill", signal).catch(() => {}),
  };
}
