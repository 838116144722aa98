// The faults that any terminal can have.
import type { FaultFinding } from "../../records/coverage/coverage.ts";
import type { Range } from "./good_unit.ts";
import {
  errorNote,
  type Inquiry,
  joinNotes,
  nearestFirst,
  search,
  type Side,
  tidy,
  type Trial,
  unjudged,
} from "./search.ts";
import type { Terminal } from "./targets.ts";

/** A gain or an offset of this share is a bad unit by any specification. */
const GROSS = 0.2;
const FIFTHS = [0, 1, 2, 3, 4];
/** A size of noise passes only if this many units do, since one may be lucky. */
const NOISY_UNITS = 3;
/** In milliseconds. */
const LAGS = [1000, 100_000];

/** A fault that has a size, but no specification. */
interface Graded extends Pick<FaultFinding, "kind" | "unit" | "within" | "note" | "unreached"> {
  ladder: number[];
  /** Whether it escapes by passing at any size on the ladder. */
  isHeld?: boolean;
  /** What follows the value in its `--fault`. */
  options?: string;
}

function unreadNote({ name, seen }: Terminal): string | undefined {
  return seen ? undefined : `Nothing that the sequence reads depends on ${name}.`;
}

/** A fault that escapes if any of its forms passes. */
function hard(terminal: Terminal, kind: FaultFinding["kind"], forms: string[]): Inquiry {
  return async (attempt) => {
    const trials: Trial[] = [];
    for (const form of forms) trials.push(await attempt(`${terminal.name}:${form}`));
    const escape = trials.find(({ verdict }) => verdict === "pass");
    const error = trials.find(({ verdict }) => verdict === "error");
    return {
      target: terminal.name,
      kind,
      outcome: escape ? "escapes" : error ? "error" : "caught",
      example: (escape ?? error ?? trials[0]).fault,
      note: escape ? unreadNote(terminal) : errorNote(error),
      trials,
    };
  };
}

function graded(terminal: Terminal, spec: Graded): Inquiry {
  const { kind, unit, within, ladder, isHeld, options = "" } = spec;
  const nominal = kind === "gain" ? 1 : 0;
  const hasTwoSides = kind === "gain" || kind === "offset";
  const fault = (value: number) => `${terminal.name}:${kind}=${value}${options}`;
  // Most of the searches are of fifths, so those are the roughest.
  const precision = (size: number) => size * (within ? 0.25 : 0.05);
  return async (attempt) => {
    const sides: Side[] = [];
    for (const sign of hasTwoSides ? [-1, 1] as const : [1] as const) {
      const units = kind === "noise" ? NOISY_UNITS : 1;
      const direction = { nominal, sign, fault, ladder, precision };
      sides.push(await search(direction, (one) => attempt(one, units)));
    }
    const trials = nearestFirst(sides);
    const escape = trials.find(({ size, verdict }) =>
      isHeld && size >= ladder[0] && verdict === "pass"
    );
    const error = unjudged(sides);
    const failure = trials.find(({ verdict }) => verdict === "fail");
    return {
      target: terminal.name,
      kind,
      within,
      unreached: spec.unreached,
      unit,
      outcome: escape ? "escapes" : error ? "error" : "unrated",
      passes: [hasTwoSides ? sides[0].end : 0, sides.at(-1)!.end],
      nominal,
      smallest: failure?.value ?? null,
      example: (escape ?? error ?? failure)?.fault,
      note: joinNotes(escape && unreadNote(terminal), spec.note, errorNote(error)),
      trials,
    };
  };
}

/** An offset in one fifth. The first and the last reach beyond the range, so that no value is missed. */
function fifth({ name, unit, range, seen, isRated }: Terminal, index: number): Graded {
  const width = range[1] - range[0];
  const edge = (i: number) => tidy(range[0] + width * i / FIFTHS.length, 10);
  const within: Range = [edge(index), edge(index + 1)];
  // `above` and `below` both leave out the edge itself, which a sequence may well drive.
  const margin = 10 ** Math.floor(Math.log10(width) - 5);
  const above = index === 0 ? -Infinity : tidy(within[0] - margin);
  const below = index === FIFTHS.length - 1 ? Infinity : within[1];
  const isBeyond = seen !== undefined && (seen[1] <= above || seen[0] >= below);
  return {
    kind: "offset",
    unit,
    within,
    ladder: [tidy(GROSS * width, 6)],
    unreached: isBeyond || undefined,
    isHeld: isRated || !isBeyond,
    options: Object.entries({ above, below }).filter(([, value]) => Number.isFinite(value))
      .map(([key, value]) => `,${key}=${value}`).join(""),
    note: isBeyond ? `The sequence never takes ${name} into this part of its range.` : undefined,
  };
}

/** The ends and the middle of its range, and of what it carries in a good unit. */
function stuckValues({ range, seen = range, isSwitch }: Terminal): number[] {
  const values = [range, seen]
    .flatMap(([low, high]) => isSwitch ? [low, high] : [low, (low + high) / 2, high]);
  return [...new Set(values.map((value) => tidy(value, 6)))];
}

/** Every fault of a terminal. `canSwap` is false if its partner's swap has been counted. */
export function terminalInquiries(terminal: Terminal, canSwap: boolean): Inquiry[] {
  const { unit, range: [low, high], partner } = terminal;
  const ofRange = (...shares: number[]) => shares.map((share) => tidy(share * (high - low), 6));
  const sized: Graded[] = [
    { kind: "gain", ladder: [GROSS, 0.5, 0.9], isHeld: true },
    { kind: "offset", unit, ladder: ofRange(GROSS, 0.5, 1), isHeld: true },
    ...FIFTHS.map((index) => fifth(terminal, index)),
    { kind: "noise", unit, ladder: ofRange(GROSS, 1) },
    { kind: "lag", unit: "ms", ladder: LAGS },
    { kind: "hysteresis", unit, ladder: ofRange(GROSS, 1) },
  ];
  const applies = ({ kind }: Graded) =>
    terminal.isSwitch ? kind === "lag" : kind !== "noise" || !terminal.isSmoothed;
  return [
    hard(terminal, "open", ["open"]),
    hard(terminal, "stuck", stuckValues(terminal).map((value) => `stuck=${value}`)),
    ...partner && canSwap ? [hard(terminal, "swap", ["swap"])] : [],
    ...sized.filter(applies).map((spec) => graded(terminal, spec)),
  ];
}
