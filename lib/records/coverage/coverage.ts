// What `loopcheck coverage` finds. `--json` prints it as it is.

/** The version of this structure. */
export const COVERAGE_FORMAT = 1;

/** `unrated` has no specification to be held to, and `error` was not judged. */
export type FaultOutcome = "caught" | "escapes" | "unrated" | "error";

/** One way in which a unit can be bad, and what the sequence makes of it. */
export interface FaultFinding {
  /** A part, a device, or a terminal such as `isolator.out`. */
  target: string;
  kind: "open" | "stuck" | "swap" | "param" | "gain" | "offset" | "noise" | "lag" | "hysteresis";
  /** For `param`, its name. */
  param?: string;
  /** Only where the sequence has variants. */
  variant?: string;
  /** For an offset in one fifth of a terminal's range: that fifth. */
  within?: [low: number, high: number];
  /** Of `passes`, `allowed` and `smallest`. A gain has none: 1 is a good unit's. */
  unit?: string;
  outcome: FaultOutcome;
  /** The last values that pass, as `--fault` takes them. An end that was never found is `null`. */
  passes?: [low: number | null, high: number | null];
  /** A parameter's specification. */
  allowed?: [low: number, high: number];
  /** What a good unit has. */
  nominal?: number;
  /** The value nearest to a good unit's that is caught, or `null` if none was. */
  smallest?: number | null;
  /** The names of the measurements that failed. */
  caughtBy: string[];
  /** A `--fault` that shows the escape or the error, or else one that is caught. */
  example?: string;
  /** The further words that `run --sim` needs to show `example`, such as `--limits` and its file. */
  flags?: string[];
  /** Set if a good unit's run never comes to this fifth. */
  unreached?: true;
  /** In plain words: that good units fail, or why a run ended in error. */
  note?: string;
}

/** A judged measurement of the good unit. Like ones are counted together, by name. */
export interface MeasurementWorth {
  name: string;
  /** How many faults it catches, and how many of those no other measurement does. */
  catches: number;
  alone: number;
  /** The simulated milliseconds that lead up to it, since the measurement before. */
  time: number;
}

/** A share of all units, with its 95 % interval. */
export interface Share {
  share: number;
  interval: [low: number, high: number];
}

/** Units drawn at random. */
export interface Population {
  units: number;
  bad: number;
  falseAccepts: number;
  falseRejects: number;
  /** Units whose run ended in error. They are neither. */
  errors: number;
  shares: { falseAccepts: Share; falseRejects: Share };
  /** In plain words. */
  assumptions: string[];
}

/** The coverage of one sequence. */
export interface Coverage {
  format: typeof COVERAGE_FORMAT;
  sequence: { name: string; path: string };
  bench: string;
  targets: string[];
  /** How many simulated runs it took. */
  runs: number;
  /** The simulated milliseconds of a good unit's run. */
  duration: number;
  faults: FaultFinding[];
  measurements: MeasurementWorth[];
  population?: Population;
}
