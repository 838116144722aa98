// Finds where a growing fault stops passing.
import type { FaultFinding } from "../../records/coverage/coverage.ts";

/** What came of one run. */
export interface Trial {
  /** Its `--fault`. */
  fault: string;
  verdict: "pass" | "fail" | "error";
  /** With `fail`, the measurements that did. */
  failed: string[];
  /** With `error`, why. */
  why?: string;
}

/** Runs a unit that has this `--fault`. */
export type Attempt = (fault: string, units?: number) => Promise<Trial>;

/** One kind of fault at one target, and the runs that decide its outcome. */
export type Inquiry = (
  attempt: Attempt,
) => Promise<Omit<FaultFinding, "caughtBy"> & { trials: Trial[] }>;

/** A run with a fault of some size, which is its distance from a good unit. */
export interface Probe extends Trial {
  size: number;
  /** As `--fault` takes it. */
  value: number;
}

/** One direction in which a fault can grow. */
export interface Direction {
  nominal: number;
  sign: 1 | -1;
  fault(value: number): string;
  /** Sizes that are all tried, since a fault that is caught may pass again when it is larger. */
  ladder: number[];
  /** Larger sizes, which are tried for as long as they pass. */
  further?: number[];
  /** How closely to find an edge that is near this size. */
  precision(size: number): number;
}

/** What was found in one direction. */
export interface Side {
  /** In order of size. */
  probes: Probe[];
  /** The last value that passes, or `null` if the largest fault did. */
  end: number | null;
}

/** An edge may be this many times smaller than the first size that is tried. */
const DEPTH = 1e5;

/** Without the last digits, which arithmetic leaves and nobody would type. */
export function tidy(value: number, digits = 12): number {
  return Number(value.toPrecision(digits));
}

/** A size with few digits, near the middle. A wide gap is halved in its ratio. */
function between(low: number, high: number): number {
  const middle = high > 4 * low ? Math.sqrt(low * high) : (low + high) / 2;
  const step = 10 ** Math.floor(Math.log10((middle - low) / 2));
  return tidy(Math.round(middle / step) * step, 15);
}

/** Tries the ladder, then narrows down where passing first ends, and where it last does. */
export async function search(direction: Direction, attempt: Attempt): Promise<Side> {
  const { nominal, sign, fault, ladder, further = [], precision } = direction;
  const probes: Probe[] = [];
  const passes = async (size: number) => {
    const value = tidy(nominal + sign * size, 14);
    const trial = await attempt(fault(value));
    probes.push({ ...trial, size, value });
    probes.sort((a, b) => a.size - b.size);
    return trial.verdict === "pass";
  };
  const isPass = ({ verdict }: Probe) => verdict === "pass";
  const narrow = async (low: number, high: number) => {
    low ||= ladder[0] / DEPTH;
    while (high - low > Math.max(precision(high), high * 1e-12)) {
      const size = between(low, high);
      if (await passes(size)) low = size;
      else high = size;
    }
  };

  for (const size of ladder) await passes(size);
  for (const size of further) if (isPass(probes.at(-1)!)) await passes(size);
  const sizes = [0, ...probes.map(({ size }) => size)];
  const edges = [probes.findIndex((one) => !isPass(one)), probes.findLastIndex(isPass) + 1];
  for (const edge of new Set(edges)) {
    if (edge >= 0 && edge + 1 < sizes.length) await narrow(sizes[edge], sizes[edge + 1]);
  }
  return { probes, end: isPass(probes.at(-1)!) ? null : probes.findLast(isPass)?.value ?? nominal };
}

/** The probes of all sides, with those nearest to a good unit first. */
export function nearestFirst(sides: Side[]): Probe[] {
  return sides.flatMap(({ probes }) => probes).sort((a, b) => a.size - b.size);
}

/** The error, if any, that is all that stops the smallest bad unit on some side. */
export function unjudged(sides: Side[], allowed = 0): Probe | undefined {
  return sides
    .map(({ probes }) => probes.find(({ size, verdict }) => size > allowed && verdict !== "pass"))
    .find((probe) => probe?.verdict === "error");
}

/** Says why a run was not judged. */
export function errorNote(trial?: Trial): string | undefined {
  return trial && `With ${trial.fault}, the run ends in error: ${trial.why}`;
}

/** The notes that there are, as one. */
export function joinNotes(...notes: (string | false | undefined)[]): string | undefined {
  return notes.filter(Boolean).join(" ") || undefined;
}
