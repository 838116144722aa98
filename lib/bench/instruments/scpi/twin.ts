import type { DeviceSettings, Surroundings, Twin } from "../instrument.ts";
import { fromLatin1, toLatin1 } from "../../../base/bytes.ts";
import { type CheckedLine, checkedLines, commandOf, PLACE, type ScpiOptions } from "./points.ts";
import { isExpected } from "./replies.ts";
import { sampleOf } from "./twin_sample.ts";
import { bitsTexts, compose, exactText, type Field, numberTexts } from "./twin_reply.ts";
import { type Command, commandsOf, Form } from "./syntax.ts";
import { ILLEGAL_VALUE, Values } from "./twin_values.ts";

const MOST_ERRORS = 20;
const LONGEST_LINE = 65_536;
const WHOLE_REPLY = "^([^]*)$";

/** A line that the instrument knows, and what it does with the value in it. */
interface Rule {
  form: Form;
  /** For a setting: gives the error if it is refused. */
  set?(value: string): string | undefined;
  /** For anything else: gives the reply, if there is one. */
  act?(): string | void;
}

/** How much follows the question mark of a `MEASure` query. */
function rangeLength(query = ""): number {
  return /^:?MEAS\S*\?(.*)/i.exec(query)?.[1].length ?? 0;
}

/** An instrument that knows the commands of its profile, and the common ones of IEEE 488.2. */
export class ScpiTwin implements Twin {
  #device: DeviceSettings<ScpiOptions>;
  #values: Values;
  #rules: Rule[];
  #errors: string[] = [];
  /** The set-up lines in force. Each gives the reply to its query. */
  #setUp = new Set<CheckedLine>();
  #rest = "";

  constructor(device: DeviceSettings<ScpiOptions>, surroundings: Surroundings) {
    this.#device = device;
    this.#values = new Values(device.points, surroundings);
    this.#rules = [...this.#pointRules(), ...this.#commonRules()];
  }

  answer(bytes: Uint8Array): Uint8Array | undefined {
    const { terminator, replyTerminator = terminator } = this.#device;
    const ends = new Map([["", /$/], ["\r", /[\r\n]/], ["\r\n", /\n/]]);
    const lines = (this.#rest + toLatin1(bytes)).split(ends.get(terminator) ?? terminator);
    this.#rest = terminator === "" ? "" : lines.pop()!.slice(0, LONGEST_LINE + 1);
    const replies = lines.map((line) => this.#serve(line)).filter((parts) => parts.length > 0)
      .map((parts) => toLatin1(new TextEncoder().encode(parts.join(";"))) + replyTerminator);
    return replies.length > 0 ? fromLatin1(replies.join("")) : undefined;
  }

  output(name: string): number {
    return this.#values.terminal(name);
  }

  powerCycle(): void {
    this.#values.reset(this.#device.role === "unit");
    this.#errors = [];
    this.#rest = "";
    this.#setUp.clear();
  }

  #pointRules(): Rule[] {
    // A query with a range fits the form of one without, so the longer goes first.
    const points = Object.entries(this.#device.points)
      .sort(([, a], [, b]) => rangeLength(b.query) - rangeLength(a.query));
    return points.flatMap(([name, { query, set, choices = {}, drives = [] }]) => {
      const rules: Rule[] = [];
      const act = () => {
        if (!set) this.#values.switch(drives, true);
        return this.#setUpReply(query!) ?? this.#reply(query!);
      };
      if (query) rules.push({ form: Form.of(query), act });
      if (!set) return rules;
      const write = (text: string) => {
        for (const line of this.#setUp) if (line.query === query) this.#setUp.delete(line);
        this.#values.switch(drives, false);
        return this.#values.write(name, text);
      };
      // A choice's text may be a part of the header, or several commands.
      for (const text of Object.values(choices).map(String)) {
        const form = Form.of(set.split(PLACE).join(text));
        rules.push({ form, set: () => write(text) });
      }
      return [...rules, { form: Form.of(set), set: write }];
    });
  }

  #commonRules(): Rule[] {
    const { identity, errorQuery, setup, local = "none" } = this.#device;
    const nextError = () => this.#errors.shift() ?? '+0,"No error"';
    const acts: [string, Rule["act"]][] = [
      ["*CLS", () => void (this.#errors = [])],
      ["*RST", () => (this.#setUp.clear(), this.#values.reset())],
      ["*OPC?", () => "1"],
      ["*TST?", () => "0"],
      ["*OPC", () => {}],
      ["*WAI", () => {}],
    ];
    if (identity !== "none") {
      const name = [identity ?? "twin"].flat()[0];
      const fields = [...(name.includes(",") ? [] : ["loopcheck"]), ...name.split(",")];
      acts.push([
        "*IDN?",
        () => [...fields, "SIMULATED", "0"].slice(0, Math.max(4, fields.length)).join(),
      ]);
    }
    if (errorQuery !== "none") {
      acts.push([errorQuery, nextError], ["SYST:ERR?", nextError], ["SYST:ERR:NEXT?", nextError]);
    }
    for (const { query } of checkedLines(this.#device)) {
      acts.push([query, () => this.#setUpReply(query) ?? "UNSET"]);
    }
    const lines = [...setup.map(commandOf), ...local === "none" ? [] : [local]];
    for (const { inPath } of lines.flatMap(commandsOf)) {
      acts.push([inPath, () => /^\S*\?/.test(inPath) ? "0" : undefined]);
    }
    return acts.map(([line, act]) => ({ form: Form.of(line), act }));
  }

  #setUpReply(query: string): string | undefined {
    const { expect } = [...this.#setUp].findLast((line) => line.query === query) ?? {};
    if (expect === undefined) return undefined;
    const text = String(expect);
    if (/^[\w":,. +-]*$/.test(text)) return text;
    return [sampleOf(text)].find((sample) => isExpected(text, sample)) ?? text;
  }

  #queue(error: string): void {
    if (this.#errors.length < MOST_ERRORS) this.#errors.push(error);
    else this.#errors[MOST_ERRORS - 1] = '-350,"Queue overflow"';
  }

  /** Carries out a line, and gives the replies to its queries. */
  #serve(line: string): string[] {
    if (line.length > LONGEST_LINE) {
      this.#queue('-363,"Input buffer overrun"');
      return [];
    }
    const replies: string[] = [];
    let refusal: string | undefined;
    for (let commands = commandsOf(line); commands.length > 0;) {
      const { length, reply, error } = this.#carryOut(commands);
      if (reply !== undefined) replies.push(reply);
      if (error) this.#queue(refusal = error);
      commands = commands.slice(length);
    }
    for (const one of checkedLines(this.#device)) {
      if (one.send === line.trim()) this.#setUp.add(one);
    }
    const { ack } = this.#device;
    return ack && replies.length === 0 && line.trim() ? [refusal ?? ack] : replies;
  }

  /** Carries out the first command, or the longest run of commands that is a line of the profile. */
  #carryOut(commands: Command[]): { length: number; reply?: string; error?: string } {
    const [{ text, inPath }] = commands;
    const matches = (["inPath", "text"] as const).map((spelling) => {
      const texts = commands.map((command) => command[spelling]);
      return this.#rules.flatMap((rule) => {
        const value = rule.form.match(texts);
        return value === undefined ? [] : [{ ...rule, value }];
      });
    }).find((found) => found.length > 0) ?? [];
    const length = Math.max(1, ...matches.map(({ form }) => form.length));
    const fitting = matches.filter(({ form }) => form.length === length);
    const act = fitting.find(({ act }) => act)?.act;
    // `VOLT?` is no setting, though it fits `VOLT{value}`.
    const settings = act && text.includes("?") ? [] : fitting.filter(({ set }) => set);
    const refusals = settings.map(({ set, value }) => set!(value));
    if (refusals.includes(undefined)) return { length };
    if (act) return { length, reply: act() ?? undefined };
    if (refusals.length > 0) return { length, error: refusals[0] };
    const known = [text, inPath].some((command) =>
      this.#rules.some(({ form }) => form.hasHeader(command.split(/\s/)[0]))
    );
    if (!known) return { length, error: '-113,"Undefined header"' };
    return { length, error: /\s/.test(text) ? ILLEGAL_VALUE : '-109,"Missing parameter"' };
  }

  /** The reply to a query, for all the points that have it. */
  #reply(query: string): string | undefined {
    const form = Form.of(query);
    const sharing = Object.entries(this.#device.points).filter(([, point]) =>
      point.query && commandsOf(point.query).length === form.length &&
      rangeLength(point.query) === rangeLength(query) &&
      form.match(commandsOf(point.query).map(({ inPath }) => inPath)) !== undefined
    );
    const groups = Map.groupBy(sharing, ([, { pattern }]) => pattern ?? WHOLE_REPLY);
    // A point that takes the whole reply gets what the others make of it.
    if (groups.size > 1) groups.delete(WHOLE_REPLY);
    const fields = [...groups].map(([pattern, points]): Field => ({
      pattern,
      texts: this.#texts(points.map(([name]) => name), pattern),
    }));
    const reply = compose(fields);
    if (reply === undefined) {
      this.#queue('-300,"The twin cannot write this value so that the pattern matches"');
    }
    return reply;
  }

  /** The ways to write the one field that these points read. */
  #texts(names: string[], pattern: string): string[] {
    const { points } = this.#device;
    const plain = names.filter((name) => points[name].bit === undefined);
    const main = plain.find((name) => points[name].set) ?? plain.at(0);
    const value = main === undefined ? 0 : this.#values.reply(main);
    if (plain.length < names.length) {
      let bits = BigInt(Number.isSafeInteger(Number(value)) ? Number(value) : 0);
      for (const name of names) {
        const { bit } = points[name];
        if (bit !== undefined && this.#values.terminal(name) !== 0) bits |= 1n << BigInt(bit);
      }
      return bitsTexts(bits);
    }
    if (value === undefined) return pattern === WHOLE_REPLY ? ["SIMULATED"] : [];
    if (typeof value !== "number") return [value];
    return pattern === WHOLE_REPLY ? [exactText(value)] : numberTexts(value);
  }
}
