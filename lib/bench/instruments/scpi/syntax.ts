// How an instrument reads a line: what it takes for the same command as one in its profile.
import { PLACE } from "./points.ts";

/** A short form does not show its long one, so the common ones are listed. */
const LONG_FORMS = `ABORT AMPLITUDE APPLY AVERAGE BEEPER CALCULATE CAPACITANCE CHANNEL CLEAR
  CONDITION CONFIGURE CONTINUITY COUNT CURRENT DEFAULT DELAY DIODE DISPLAY ENABLE ERROR EXTERNAL
  FETCH FORMAT FREQUENCY FRESISTANCE FUNCTION IMMEDIATE IMPEDANCE INITIATE INPUT INSTRUMENT INTERNAL
  LEVEL LIMIT LOCAL MAXIMUM MEASURE MINIMUM NPLCYCLES NSELECT OFFSET OPERATION OUTPUT PERIOD PHASE
  POWER PROTECTION QUESTIONABLE RANGE REMOTE RESISTANCE RESOLUTION SAMPLE SCALAR SELECT SENSE SOURCE
  STATE STATUS SYSTEM TEMPERATURE TRIGGER TRIPPED VERSION VOLTAGE`.split(/\s+/);

/** The first four letters, or three if the fourth is a vowel. */
function shortForm(word: string): string {
  return word.length <= 4 ? word : word.slice(0, /[AEIOU]/.test(word[3]) ? 3 : 4);
}

const LONG_BY_SHORT = Map.groupBy(LONG_FORMS, shortForm);

/** The spellings of a word, in capitals. Manuals show the short form of `VOLTage` by its case. */
export function spellings(word: string): string[] {
  const upper = word.toUpperCase();
  const short = /^([A-Z]{2,})[a-z]+$/.exec(word)?.[1] ?? shortForm(upper);
  return [upper, short, ...LONG_BY_SHORT.get(upper) ?? []];
}

/** One command of a line. */
export interface Command {
  /** As it was sent, without a leading colon. */
  text: string;
  /** Under the path that the command before it left, as SCPI has it. */
  inPath: string;
}

/** Cuts a line at each `;` that is outside quotes. */
export function commandsOf(line: string): Command[] {
  let path = "";
  return (line.match(/(?:"[^"]*"|'[^']*'|[^;])+/g) ?? []).map((part) => part.trim())
    .filter(Boolean).map((part) => {
      if (part.startsWith("*")) return { text: part, inPath: part };
      const text = part.replace(/^:/, "");
      const inPath = text === part ? path + text : text;
      path = /^\S*:/.exec(inPath)?.[0] ?? "";
      return { text, inPath };
    });
}

function sourceOf(text: string): string {
  const headerEnd = text.search(/\s|$/);
  return text.replace(/\{value\}|[A-Za-z]+|\s*,\s*|\s+|[^]/g, (token, at: number) => {
    if (token === PLACE) return "(.*)";
    if (token.includes(",")) return "\\s*,\\s*";
    if (/^\s/.test(token)) return "\\s+";
    if (/^[A-Za-z]/.test(token)) return `(?:${spellings(token).join("|")})`;
    // A header's number is 1 unless it is given.
    const implied = at < headerEnd && /^[A-Za-z]1(?![\d.])/.test(text.slice(at - 1));
    return implied ? "1?" : RegExp.escape(token);
  });
}

/** A line of a profile, which may be several commands and may hold `{value}`. */
export class Form {
  static #known = new Map<string, Form>();
  #commands: RegExp[];
  #headers: RegExp[];

  /** A form never changes, so each run's twins share those of their profiles. */
  static of(line: string): Form {
    if (!Form.#known.has(line)) Form.#known.set(line, new Form(line));
    return Form.#known.get(line)!;
  }

  constructor(line: string) {
    const texts = commandsOf(line).map(({ inPath }) => inPath);
    const whole = (source: string) => new RegExp(`^${source}$`, "is");
    // A meter takes a range and a resolution after its query.
    const tail = (text: string) =>
      /^MEAS\S*\?$/i.test(text) ? "(?:\\s+(?:[-+.\\dE, ]|AUTO|DEF|MIN|MAX)+)?" : "";
    this.#commands = texts.map((text) => whole(sourceOf(text) + tail(text)));
    this.#headers = texts.map((text) => whole(sourceOf(text.split(/\s/)[0])));
  }

  /** How many commands it is. */
  get length(): number {
    return this.#commands.length;
  }

  /** If `texts` begin with this form, what stands for its value. */
  match(texts: string[]): string | undefined {
    const found = this.#commands.map((command, i) => i < texts.length && command.exec(texts[i]));
    if (found.length === 0 || !found.every(Boolean)) return undefined;
    return found.map((match) => match ? match[1] : undefined).find(Boolean) ?? "";
  }

  /** Whether one of its commands has this header, whatever follows. */
  hasHeader(header: string): boolean {
    return this.#headers.some((known) => known.test(header));
  }
}
