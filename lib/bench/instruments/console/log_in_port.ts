// A log-in's variables are filled in at the port, and taken out again of all that comes back. So
// the driver and the recording know only `${secret:NAME}`, and a replay needs no secret.
import { fromLatin1, toLatin1 } from "../../../base/bytes.ts";
import type { Clock } from "../../../base/clock.ts";
import { RunError } from "../../../base/errors.ts";
import type { PortOpener } from "../../../line/port/port.ts";
import { Secrets, variablesIn } from "../../services/secrets.ts";
import type { ConsoleOptions } from "./options.ts";

/** What may be the start of a secret waits for the rest: briefly if it could well be chance. */
const HOLD = { likelyFrom: 3, brief: 30, long: 1000 };

/** Bytes, as Latin-1, and what the driver gets in their place. */
interface Swap {
  real: string;
  shown: string;
}

const utf8 = (text: string) => toLatin1(new TextEncoder().encode(text));

/** Replaces texts in a stream that comes in any pieces. */
class Screen {
  secrets: Swap[] = [];
  /** Log-in lines whose echo may still come. Each is replaced once. */
  echoes: Swap[] = [];
  /** The end of the stream, while it may begin a swap, and how much of it has been let through. */
  #tail = "";
  #passed = 0;

  get isLikely(): boolean {
    return this.#tail.length >= HOLD.likelyFrom;
  }

  push(piece: string): string {
    const text = this.#tail + piece;
    let [shown, from, at] = ["", this.#passed, 0];
    while (at < text.length) {
      const swaps = [...this.echoes, ...this.secrets];
      const ends = swaps.map(({ real }) => this.#endOf(real, text, at));
      const found = ends.findIndex((end) => typeof end === "number");
      if (found >= 0) {
        shown += text.slice(from, at) + swaps[found].shown;
        from = at = ends[found] as number;
        this.echoes = this.echoes.filter((one) => one !== swaps[found]);
      } else if (ends.includes("begun")) break;
      else at++;
    }
    [this.#tail, this.#passed] = [text.slice(at), Math.max(0, from - at)];
    return shown + text.slice(from, at);
  }

  /** Lets the tail through. If the rest of a secret follows after all, that is still hidden. */
  release(): string {
    const held = this.#tail.slice(this.#passed);
    this.#passed = this.#tail.length;
    // A whole secret may be waiting for the rest of its line.
    return this.secrets.reduce((text, { real, shown }) => text.split(real).join(shown), held);
  }

  #endOf(real: string, text: string, start: number): number | "begun" | undefined {
    let at = start;
    for (let i = 0; i < real.length; at++) {
      if (at === text.length) return "begun";
      if (text[at] === real[i] || real[i] === "\n" && text[at] === "\r") i++;
      // A terminal breaks a long line as it echoes it, some with a space first.
      else if (i === 0 || this.echoes.length === 0 || !" \r\n".includes(text[at])) return undefined;
    }
    // The line's end is only looked at.
    return real.endsWith("\n") ? at - 1 : at;
  }
}

/** A port that fills in the variables of a console's `setup`, and hides its secrets. */
export function withLogIn(open: PortOpener, options: ConsoleOptions, clock: Clock): PortOpener {
  const variables = variablesIn(options.setup);
  if (variables.length === 0) return open;
  const { expand } = new Secrets();

  function secretsNow(): Swap[] {
    return variables.filter(({ kind, name }) => kind === "secret" && Deno.env.get(name)?.trim())
      .map(({ mark }) => ({ real: utf8(expand(mark).trim()), shown: utf8(mark) }))
      .sort((a, b) => b.real.length - a.real.length);
  }

  function valueOf(mark: string): string {
    const value = expand(mark);
    if (/[\r\n]/.test(value) || options.terminator && value.includes(options.terminator)) {
      throw new RunError("refused", `${mark} has a line break or the terminator in it`, "retry");
    }
    return value;
  }

  return async (listener) => {
    const screen = new Screen();
    let cancel: (() => void) | undefined;
    const pass = (text: string) => void (text && listener.data(fromLatin1(text)));
    const release = () => pass(screen.release());
    screen.secrets = secretsNow();
    const port = await open({
      ...listener,
      data(bytes) {
        const shown = screen.push(toLatin1(bytes));
        cancel?.();
        cancel = clock.at(clock.now() + (screen.isLikely ? HOLD.long : HOLD.brief), release);
        pass(shown);
      },
      lost(reason) {
        cancel?.();
        if (!screen.isLikely) release();
        listener.lost(reason);
      },
    });
    return {
      write: (bytes) => port.write(bytes),
      poll: () => port.poll?.(),
      close: (abort) => (cancel?.(), port.close(abort)),
      outgoing(bytes, isLogIn) {
        // What came before a line must not pass for its reply.
        if (screen.echoes.length === 0 || !screen.isLikely) release();
        if (!isLogIn) {
          screen.echoes = [];
          return bytes;
        }
        const line = new TextDecoder().decode(bytes);
        const filled = line.replace(/\$\{(env|secret):[^}]*\}/g, valueOf);
        const bare = (text: string) => utf8(text.replace(/[\r\n]+$/, ""));
        const end = /[\r\n]$/.test(line) ? "\n" : "";
        if (filled !== line) screen.echoes.push({ real: bare(filled) + end, shown: bare(line) });
        return new TextEncoder().encode(filled);
      },
    };
  };
}
