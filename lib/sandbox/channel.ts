import { writeAll } from "../base/files.ts";
import { LineSplitter } from "../base/line_splitter.ts";
import { Queue } from "../base/queue.ts";
import type { Input, Message } from "../verdict/messages.ts";

// Taken now, before the sequence can replace them.
const { stdout, exit } = Deno;
const { parse, stringify } = JSON;

const MOST_UNSENT = 2 ** 18;

/** The sandbox's end of its pipes. It blocks, so that nothing runs between inputs. */
export class Channel {
  /** Starts each line, which tells it from anything that the sequence prints. */
  token = "";
  #splitter = new LineSplitter(Infinity);
  #lines = new Queue<string>();
  #buffer = new Uint8Array(65_536);
  #encoder = new TextEncoder();
  #unsent = "";
  #handled = 0;
  #stdin: typeof Deno.stdin;

  constructor(stdin: typeof Deno.stdin) {
    this.#stdin = stdin;
  }

  /** Queues a message for the next flush. */
  send(message: Message): void {
    this.#unsent += `${this.token}${stringify(message)}\n`;
    // The host must hear of a flood before it fills this process's memory.
    if (this.#unsent.length > MOST_UNSENT) this.flush();
  }

  flush(): void {
    if (this.#unsent === "") return;
    const bytes = this.#encoder.encode(this.#unsent);
    this.#unsent = "";
    try {
      writeAll(stdout, bytes);
    } catch {
      exit(0);
    }
  }

  /**
   * The next input, or none if an empty line ends the run. Ends the process once the host has gone,
   * or has no more to say.
   */
  receive(): Input | undefined {
    // The next turn may never end, and must not take this one's messages with it.
    if (this.#lines.size > 0) this.flush();
    while (this.#lines.size === 0) {
      if (this.#handled > 0) this.send({ type: "idle", inputs: this.#handled });
      this.#handled = 0;
      this.flush();
      const size = this.#stdin.readSync(this.#buffer) ?? exit(0);
      for (const line of this.#splitter.push(this.#buffer.subarray(0, size))) {
        this.#lines.push(line);
      }
    }
    this.#handled++;
    const line = this.#lines.take();
    return line ? parse(line) : undefined;
  }
}
