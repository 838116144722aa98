// What the drivers of `http` and `command` share.
import { RunError, UnitFailure } from "../../base/errors.ts";
import { oneLine, show, suggest } from "../../base/words.ts";
import type { CommandCall, CommandReply, HttpCall, HttpReply, Values } from "../services/call.ts";
import { placesIn } from "../services/template.ts";
import { misuse } from "./arguments.ts";
import type { HostTasks, Instrument } from "./instrument.ts";
import type { Link } from "./link.ts";

/**
 * What fills a call's `{name}` places. `null`, which `t.serial` may be, is an error when it is given.
 * @internal
 */
export type CallValues = Record<string, string | number | boolean | null>;

/** How many characters of a reply an error shows. */
const EXCERPT = 300;

/** What both models say of themselves. A simulation answers them with no twin. */
export const SERVICE: Pick<Instrument, "isService" | "protectedNames" | "terminals"> = {
  isService: true,
  protectedNames: () => [],
  terminals: () => ({ inputs: [], outputs: [] }),
};

function valuesFor(call: HttpCall | CommandCall, given: unknown): Values {
  const values = given ?? {};
  if (typeof values !== "object" || Array.isArray(values)) {
    misuse(`expected an object of values, got ${show(given)}`);
  }
  const missing = placesIn(call).find((place) => !Object.hasOwn(values, place));
  if (missing) misuse(`it needs a value for {${missing}}`);
  for (const [name, value] of Object.entries(values)) {
    if (["string", "number", "boolean"].includes(typeof value)) continue;
    const hint = name === "serial" && value === null ? ". Give the run a serial with --serial" : "";
    misuse(`{${name}} must be a text, a number or a boolean, got ${show(value)}${hint}`);
  }
  return values as Values;
}

/** A reply's status or exit code, and the reply in words. */
function summaryOf(reply: HttpReply | CommandReply): { code: number; isOk: boolean; text: string } {
  const quoted = (text: string) => text && `: ${oneLine(text)}`;
  if ("status" in reply) {
    const { status: code, body } = reply;
    const said = (typeof body === "string" ? body : JSON.stringify(body)).trim().slice(0, EXCERPT);
    return { code, isOk: code >= 200 && code < 300, text: `gave status ${code}${quoted(said)}` };
  }
  const { code, stdout, stderr } = reply;
  // A program's last words say why it stopped.
  const said = (stderr.trim() || stdout.trim()).slice(-EXCERPT).replace(/\s*[\r\n]\s*/g, " ");
  return { code, isOk: code === 0, text: `ended with exit code ${code}${quoted(said)}` };
}

/** Makes a service's calls by the rules of its entry. Each call that has a `safe` is an output. */
export class ServiceCalls {
  readonly hostTasks: HostTasks;
  #link: Link;
  #calls: Record<string, HttpCall | CommandCall>;
  /** The outputs whose safe call has succeeded since they were last switched on. */
  #off = new Set<string>();

  constructor(link: Link, calls: Record<string, HttpCall | CommandCall>) {
    this.#link = link;
    this.#calls = calls;
    const outputs = Object.keys(calls).filter((name) => calls[name].safe);
    this.hostTasks = {
      // No call is known to change nothing, so none is made unasked.
      probe: () => Promise.resolve(),
      safety: outputs.length === 0 ? undefined : {
        outputs,
        describe: (output) => `the call ${calls[output].safe}`,
        secure: async (output) => {
          await this.#send(calls[output].safe!, {});
          this.#off.add(output);
        },
        // There is nothing to read back: the safe call's own success is the evidence.
        confirm: (output) =>
          this.#off.has(output)
            ? Promise.resolve()
            : Promise.reject(link.doubt(`${calls[output].safe} has not been called`)),
      },
    };
  }

  /** A sequence's call. Its arguments come from the sandbox, whatever their types say. */
  async make(name: unknown, given: unknown, body: unknown): Promise<HttpReply | CommandReply> {
    if (typeof name !== "string" || !Object.hasOwn(this.#calls, name)) {
      misuse(`there is no call ${show(name)}. ${suggest(String(name), Object.keys(this.#calls))}`);
    }
    const call = this.#calls[name];
    const values = valuesFor(call, given);
    const hasBody = body !== undefined && body !== null;
    if (hasBody && "method" in call && call.method === "GET") misuse("a GET cannot have a body");
    if (call.safe) {
      await this.#link.drive(name);
      this.#off.delete(name);
    }
    const input = hasBody ? new TextEncoder().encode(JSON.stringify(body)) : undefined;
    return await this.#send(name, values, input, true);
  }

  async #send(name: string, values: Values, input?: Uint8Array, judgesUnit = false) {
    const { accept, fail } = this.#calls[name];
    const { label, reply } = await this.#link.reach(name, values, input);
    const { code, isOk, text } = summaryOf(reply);
    const isFail = fail.includes(code);
    if (isFail && judgesUnit) throw new UnitFailure(`${name} succeeds`, `${label} ${text}`);
    if (isFail || !isOk && !accept.includes(code)) {
      throw new RunError("exception", `${label} ${text}`);
    }
    return reply;
  }
}
