// The far end of `child_relay.ts`. It owns one child process.
import { serveChores } from "./thread.ts";

export type Output = "stdout" | "stderr";

let child: Deno.ChildProcess;
let writer: WritableStreamDefaultWriter<Uint8Array>;
const readers: Partial<Record<Output, ReadableStreamDefaultReader<Uint8Array>>> = {};

const CHORES = {
  start(options: Deno.CommandOptions): number {
    child = new Deno.Command(Deno.execPath(), options).spawn();
    if (options.stdin === "piped") writer = child.stdin.getWriter();
    return child.pid;
  },

  async read(output: Output): Promise<ArrayBuffer | undefined> {
    const { value } = await (readers[output] ??= child[output].getReader()).read();
    // A chunk may be a small part of a large buffer.
    return value?.slice().buffer;
  },

  write: (bytes: Uint8Array): Promise<void> => writer.write(bytes),
  endInput: (): Promise<void> => writer.close(),
  status: (): Promise<Deno.CommandStatus> => child.status,
  kill: (signal: Deno.Signal): void => child.kill(signal),
};

/** What a child's worker can be asked to do. */
export type ChildChores = typeof CHORES;

serveChores(CHORES);
