import { sep } from "node:path";
import { pathToFileURL } from "node:url";
import { type Child, endProcess } from "../../base/child.ts";
import { type Cause, UsageError } from "../../base/errors.ts";
import { LineSplitter } from "../../base/line_splitter.ts";
import { count, duration } from "../../base/words.ts";
import {
  type Declaration,
  type Input,
  type Message,
  parseMessage,
} from "../../verdict/messages.ts";
import { LONGEST_MESSAGE, LONGEST_TEXT, MOST_LOG_LINES } from "../../verdict/quotas.ts";
import { denoComplaint } from "./complaint.ts";
import type { Launched } from "./launch.ts";
import { type MemoryGauge, memoryGauge } from "./memory.ts";
import type { SequenceFile } from "./project.ts";

const MEMORY_CHECK_INTERVAL = 50;
/** A sandbox that waits for its next input cannot grow, and is checked this much less often. */
const IDLE_SLOWDOWN = 10;
const LOAD_TIMEOUT = 30_000;

/** Who hears from a sandbox. */
export interface SandboxListener {
  message(message: Message): void;
  /** The process has ended, or has been ended for breaking a rule. Nothing follows. */
  ended(cause: Cause): void;
}

/** The host's end of a sandbox process. It passes on only messages that fit their schema. */
export class Sandbox {
  readonly file: SequenceFile;
  readonly imports: Launched["imports"];
  readonly sources: Launched["sources"];
  readonly pid: number;
  /** A debugger may stop it, so nothing may time it by the real clock. */
  readonly isInspected?: boolean;
  #child: Child;
  #resolution: Disposable;
  #memory: number;
  #gauge: MemoryGauge;
  #writer: WritableStreamDefaultWriter<Uint8Array>;
  #encoder = new TextEncoder();
  #token = crypto.randomUUID().slice(0, 8);
  #listener?: SandboxListener;
  /** What came while nobody listened. */
  #held: Message[] = [];
  #ending?: Cause;
  #stderr = "";
  /** Inputs that it has yet to deal with. */
  #unanswered = 0;
  #watch: ReturnType<typeof setInterval>;
  #reading: Promise<unknown>;

  constructor(
    { file, child, memory, imports, sources, resolution, isInspected }: Launched,
    gauge: MemoryGauge = memoryGauge(child.pid),
  ) {
    this.isInspected = isInspected;
    this.#resolution = resolution;
    this.imports = imports;
    this.sources = sources;
    this.file = file;
    this.pid = child.pid;
    this.#child = child;
    this.#memory = memory;
    this.#gauge = gauge;
    this.#writer = child.stdin.getWriter();
    let ticks = 0;
    this.#watch = setInterval(() => {
      if (this.#unanswered !== 0 || ++ticks % IDLE_SLOWDOWN === 0) this.#checkMemory();
    }, MEMORY_CHECK_INTERVAL);
    this.#reading = Promise.all([child.status, this.#readMessages(), this.#readErrors()])
      .then(([status]) => this.#end(this.#explainExit(status)));
  }

  /** Loads the sequence. Throws a `UsageError` that says why it does not. */
  async load(
    { seed, epoch, format }: { seed: string; epoch: number; format: number },
    timeout: number = LOAD_TIMEOUT,
  ): Promise<Declaration> {
    const { given, project } = this.file;
    const { promise, resolve, reject } = Promise.withResolvers<Declaration>();
    const fail = (message: string, where = given) =>
      reject(new UsageError(`${where}: the sequence does not load: ${message}`));
    const logs: Message[] = [];
    const limit = Math.min(timeout, LOAD_TIMEOUT);
    const timer = setTimeout(() => fail(`it was still loading after ${duration(limit)}`), limit);
    if (this.isInspected) clearTimeout(timer);
    this.listen({
      message: (message) => {
        if (message.type === "unloadable") fail(message.message, message.where);
        if (message.type === "log" && logs.push(message) > MOST_LOG_LINES) {
          fail("it logs without end");
        }
        if (message.type !== "loaded") return;
        this.#listener = undefined;
        this.#held = logs;
        resolve(message);
      },
      ended: ({ message }) => fail(message),
    });
    this.send({
      type: "load",
      token: this.#token,
      seed,
      epoch,
      format,
      project: pathToFileURL(project + sep).href,
    });
    try {
      return await promise;
    } finally {
      clearTimeout(timer);
      this.#resolution[Symbol.dispose]();
    }
  }

  /** Takes over from any earlier listener, and first hears what has been held. */
  listen(listener: SandboxListener): void {
    this.#listener = listener;
    for (const message of this.#held.splice(0)) listener.message(message);
    if (this.#ending) listener.ended(this.#ending);
  }

  send(...inputs: Input[]): void {
    let text = "";
    this.#unanswered += inputs.length;
    for (const input of inputs) text += JSON.stringify(input) + "\n";
    // A write fails only once the process has ended, which the listener hears of.
    this.#writer.write(this.#encoder.encode(text)).catch(() => {});
  }

  /** Says that no more inputs will come. The process ends when it has dealt with the last. */
  endInputs(): void {
    this.#writer.close().catch(() => {});
  }

  /** Ends the process. The listener hears nothing more. */
  async close(): Promise<void> {
    this.#listener = undefined;
    this.#end({ kind: "sandbox", message: "the sandbox was closed" });
    await this.#reading;
    await this.#writer.abort().catch(() => {});
  }

  #end(cause: Cause): void {
    if (this.#ending) return;
    this.#ending = cause;
    clearInterval(this.#watch);
    endProcess(this.#child);
    this.#listener?.ended(cause);
  }

  #outOfMemory(): Cause {
    const message = `the sequence ran out of memory: it may use ${this.#memory} MB (see --memory)`;
    return { kind: "sandbox", message };
  }

  #checkMemory(): void {
    if (this.#gauge() > this.#memory) this.#end(this.#outOfMemory());
  }

  #explainExit({ code, signal }: Deno.CommandStatus): Cause {
    if (/out of memory/i.test(this.#stderr)) return this.#outOfMemory();
    const complaint = code !== 0 && /^error: /m.test(this.#stderr) &&
      denoComplaint(this.#stderr, this.file.project);
    const how = signal ? `was killed by ${signal}` : `exited with code ${code} (Deno.exit?)`;
    return {
      kind: "sandbox",
      message: complaint || `the sequence's process ${how} before the end`,
    };
  }

  #deliver(message: Message): void {
    // A peak between two checks must not go unseen in a run that is about to pass.
    if (message.type === "done") this.#checkMemory();
    if (message.type === "idle") this.#unanswered -= message.inputs;
    if (this.#ending) return;
    if (this.#listener) this.#listener.message(message);
    else if (this.#held.push(message) > 2 * MOST_LOG_LINES) this.#broke("it logs without end");
  }

  #print(text: string): void {
    if (text) this.#deliver({ type: "log", at: 0, step: 0, text: text.slice(0, LONGEST_TEXT) });
  }

  #broke(rule: string): void {
    this.#end({ kind: "sandbox", message: `the sequence broke a rule: ${rule}` });
  }

  #take(line: string): void {
    const start = line.indexOf(this.#token);
    if (start < 0) return this.#print(line);
    this.#print(line.slice(0, start));
    let message;
    try {
      message = parseMessage(line.slice(start + this.#token.length));
    } catch {
      return this.#broke("it sent a message that is not valid");
    }
    this.#deliver(message);
  }

  async #readLines(
    stream: ReadableStream<Uint8Array>,
    take: (line: string) => void,
  ): Promise<void> {
    const splitter = new LineSplitter(LONGEST_MESSAGE);
    for await (const chunk of stream) {
      let lines;
      try {
        lines = splitter.push(chunk);
      } catch {
        return this.#broke(
          `a message is too large: it may have ${count(LONGEST_MESSAGE, "character")}`,
        );
      }
      for (const line of lines) take(line);
    }
  }

  #readMessages(): Promise<void> {
    return this.#readLines(this.#child.stdout, (line) => this.#take(line));
  }

  #readErrors(): Promise<void> {
    return this.#readLines(this.#child.stderr, (line) => {
      if (this.#stderr.length < LONGEST_TEXT) this.#stderr += line + "\n";
      // V8's last words are a page of addresses.
      if (!/Last few GCs|out of memory/i.test(this.#stderr)) this.#print(line);
    });
  }
}
