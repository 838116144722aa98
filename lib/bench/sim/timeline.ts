// Moves every lag through time together. Each step is exact for a target that moves in a straight
// line, and is made shorter until the targets nearly do.
import type { Aim, Memory } from "./memory.ts";

// As shares of a value's scale: the error of a step's first estimate, the most that a step may
// move, what counts as settled, and what is only rounding.
const TOLERANCE = 2e-5;
const STRIDE = 0.02;
const SETTLED = 1e-9;
const ROUNDING = 1e-12;
/** As shares of the shortest lag: the shortest step, at first and once a loop chatters. */
const SHORTEST = [1e-6, 1e-3];
/** A loop that needs more steps than this between two requests has no value from then on. */
const MOST_STEPS = 2_000_000;

/** The time that the parts and the twins have reached. */
export class Timeline {
  now: number;
  /** Whether it gave up on a loop. */
  isLost = false;
  readonly memories: Memory[] = [];
  #moved: () => void;

  /** `moved` is called after each step. */
  constructor(now: number, moved: () => void) {
    this.now = now;
    this.#moved = moved;
  }

  /** Catches up. Whatever was last written to a twin has stood since the last call. */
  runTo(end: number): void {
    for (const memory of this.memories) memory.start();
    let aims = this.#keep();
    // A value that has come back passes one lag at a time.
    for (let i = 0; i < aims.length && aims.some(({ target }) => Number.isNaN(target)); i++) {
      aims = this.#keep();
    }
    let [step, shortest] = [end - this.now, SHORTEST[0]];
    for (let steps = 0; this.now < end; steps++) {
      this.isLost ||= steps > MOST_STEPS;
      const start = this.now;
      this.now = end;
      const later = !this.isLost && this.#isSettled(aims) ? this.#aims() : undefined;
      const isAtRest = later !== undefined && this.#isSettled(later);
      if (!this.isLost && !isAtRest) {
        const quickest = Math.min(...aims.map(({ lag }) => lag || Infinity));
        const least = Math.max(shortest * Math.min(quickest, 1e6), end * 1e-15);
        step = Math.min(Math.max(step, least), end - start);
        this.now = step === end - start ? end : start + step;
        const before = this.memories.map(({ level }) => level);
        const excess = this.#try(aims, before, step);
        const isForced = step <= least;
        step *= Math.max(0.1, Math.min(2, 0.8 / Math.sqrt(excess)));
        if (excess > 1 && !isForced) {
          this.memories.forEach((memory, i) => memory.level = before[i]);
          this.now = start;
          continue;
        }
        if (excess > 1) shortest = Math.min(shortest * 1.1, SHORTEST[1]);
      }
      aims = this.#keep(isAtRest ? later : undefined);
      this.#moved();
    }
  }

  #aims(): Aim[] {
    return this.memories.map((memory) => memory.aim());
  }

  #keep(aims = this.#aims()): Aim[] {
    this.memories.forEach((memory, i) => memory.keep(aims[i]));
    return aims;
  }

  #isSettled(aims: Aim[]): boolean {
    return this.memories.every(({ level, scale }, i) =>
      aims[i].lag === 0 || !(Math.abs(aims[i].target - level) > SETTLED * scale)
    );
  }

  /** Takes a step. Gives more than 1 if it was too long. */
  #try(aims: Aim[], before: number[], step: number): number {
    const shares = aims.map(({ lag, target }) =>
      lag === 0 || Number.isNaN(target) ? 0 : -Math.expm1(-step / lag)
    );
    this.memories.forEach((memory, i) => {
      if (shares[i] > 0) memory.level += (aims[i].target - before[i]) * shares[i];
    });
    const later = this.#aims();
    let [moved, corrected, erred] = [0, 0, 0];
    this.memories.forEach((memory, i) => {
      const change = later[i].target - aims[i].target;
      const scale = Math.max(memory.scale, Math.abs(later[i].target) || 0, Number.MIN_VALUE);
      // A lag that sets in or ends during the step must do so at the right time.
      if (later[i].lag !== aims[i].lag) erred = Math.max(erred, Math.abs(change) / scale || 0);
      if (shares[i] === 0) return;
      const correction = change * (1 - shares[i] * aims[i].lag / step) || 0;
      moved = Math.max(moved, Math.abs(memory.level - before[i]) / scale);
      corrected = Math.max(corrected, Math.abs(correction) / scale);
      // In a loop of high gain, the target is far larger than the level will ever be.
      erred = Math.max(
        erred,
        Math.abs(correction) / Math.max(Math.abs(memory.level), scale / 1000),
      );
      memory.level += correction;
    });
    // A correction as large as the move would keep a loop from ever settling.
    const unsteady = corrected / (0.3 * moved + ROUNDING);
    return Math.max(erred / TOLERANCE, (moved / STRIDE) ** 2, unsteady ** 2);
  }
}
