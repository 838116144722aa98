import { type Child, endProcess } from "../../base/child.ts";
import { END_OF_RUN, READY_AGAIN } from "../../verdict/reuse.ts";
import type { Launched } from "./launch.ts";
import { type MemoryGauge, memoryGauge } from "./memory.ts";
import type { SequenceFile } from "./project.ts";
import { Sandbox } from "./sandbox.ts";

/** A run that is closed has this long to end by itself, in milliseconds. Then its process is ended. */
const GRACE = 1000;
const CHECK_INTERVAL = 50;
/** Modules are never unloaded, so a process that has grown by this many MB is replaced. */
const MOST_GROWTH = 96;
/** Where memory cannot be measured promptly, this bounds it. A new process is slow for many runs. */
const MOST_RUNS = 1000;

const CLEAN_EXIT: Deno.CommandStatus = { success: true, code: 0, signal: null };

/** One run's share of a process's output. */
class Outlet {
  #controller?: ReadableStreamDefaultController<Uint8Array>;
  readonly stream = new ReadableStream<Uint8Array>({
    start: (controller) => void (this.#controller = controller),
    cancel: () => this.#controller = undefined,
  });

  put(chunk: Uint8Array): void {
    this.#controller?.enqueue(chunk);
  }

  close(): void {
    this.#controller?.close();
    this.#controller = undefined;
  }
}

interface Lease {
  stdout: Outlet;
  stderr: Outlet;
  exit(status: Deno.CommandStatus): void;
  isEnding?: boolean;
  watch?: ReturnType<typeof setInterval>;
}

/** A process that serves runs of one sequence in turn. To each, it looks like a process of its own. */
export class ReusableProcess {
  /** Settles once the process has ended. */
  readonly ended: Promise<void>;
  #launched: Launched;
  #onIdle: () => void;
  #writer: WritableStreamDefaultWriter<Uint8Array>;
  #gauge: MemoryGauge;
  #lease?: Lease;
  #runs = 0;
  /** Its peak memory after its first run. */
  #baseline?: number;
  #isKilled = false;

  /** `onIdle` is called whenever it can take a further run. */
  constructor(launched: Launched, onIdle: () => void) {
    const { child } = this.#launched = launched;
    this.#onIdle = onIdle;
    this.#writer = child.stdin.getWriter();
    this.#gauge = memoryGauge(child.pid);
    this.ended = Promise.all([child.status, this.#readOutput(), this.#readErrors()])
      .then(async ([status]) => {
        this.#release(status);
        await this.#writer.abort().catch(() => {});
      });
  }

  /** A sandbox for the next run. */
  lend(file: SequenceFile): Sandbox {
    const { promise: status, resolve: exit } = Promise.withResolvers<Deno.CommandStatus>();
    const lease: Lease = this.#lease = { stdout: new Outlet(), stderr: new Outlet(), exit };
    const endInputs = () => {
      if (this.#lease !== lease || lease.isEnding) return;
      lease.isEnding = true;
      this.#write(new TextEncoder().encode(END_OF_RUN));
    };
    const child: Child = {
      pid: this.#launched.child.pid,
      status,
      stdout: lease.stdout.stream,
      stderr: lease.stderr.stream,
      stdin: new WritableStream({
        write: (chunk) => void (this.#lease === lease && !lease.isEnding && this.#write(chunk)),
        close: endInputs,
      }),
      kill: () => {
        if (this.#lease !== lease) return;
        if (this.#isWorn()) return void this.end();
        endInputs();
        let left = GRACE;
        lease.watch ??= setInterval(() => {
          if ((left -= CHECK_INTERVAL) <= 0 || this.#isWorn()) this.end();
        }, CHECK_INTERVAL);
      },
    };
    // What earlier runs left behind does not count against this one.
    const inherited = this.#baseline === undefined ? 0 : this.#gauge() - this.#baseline;
    this.#runs++;
    return new Sandbox({ ...this.#launched, file, child }, () => this.#gauge() - inherited);
  }

  /** Ends the process, and waits for it. */
  async end(): Promise<void> {
    this.#isKilled = true;
    await endProcess(this.#launched.child);
    await this.ended;
  }

  #write(bytes: Uint8Array): void {
    // A write fails only once the process has ended, which the run hears of.
    this.#writer.write(bytes).catch(() => {});
  }

  #isWorn(): boolean {
    const peak = this.#gauge();
    return this.#runs >= MOST_RUNS || peak > this.#launched.memory / 2 ||
      peak > (this.#baseline ?? peak) + MOST_GROWTH;
  }

  #release(status: Deno.CommandStatus): void {
    const lease = this.#lease;
    this.#lease = undefined;
    clearInterval(lease?.watch);
    lease?.stdout.close();
    lease?.stderr.close();
    lease?.exit(status);
  }

  async #readOutput(): Promise<void> {
    let tail = "";
    for await (const chunk of this.#launched.child.stdout) {
      this.#lease?.stdout.put(chunk);
      const { length } = READY_AGAIN;
      tail = (tail + String.fromCharCode(...chunk.subarray(-length))).slice(-length);
      if (tail !== READY_AGAIN || !this.#lease?.isEnding || this.#isKilled) continue;
      this.#baseline ??= this.#gauge();
      this.#release(CLEAN_EXIT);
      if (this.#isWorn()) this.end();
      else this.#onIdle();
    }
  }

  async #readErrors(): Promise<void> {
    for await (const chunk of this.#launched.child.stderr) this.#lease?.stderr.put(chunk);
  }
}
