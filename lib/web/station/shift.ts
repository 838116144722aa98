// What the tests so far add up to: the shift's figures, and a slot's run of failures.
import type { Result } from "../../verdict/result.ts";
import type { ShiftView, SlotView, UnitView } from "./view.ts";

export const LAST_UNITS = 10;
const STREAK = 3;
const HOUR = 3_600_000;

/** One operator's tests. */
export class Shift {
  operator?: string;
  /** Newest first. */
  last: UnitView[] = [];
  #began = performance.now();
  #tally = { tested: 0, passed: 0, failed: 0 };
  #firstStart = Infinity;

  constructor(operator?: string) {
    this.operator = operator;
  }

  /** Begins a new shift, unless it is this operator's already. */
  handTo(operator: string | undefined): void {
    if (operator === this.operator) return;
    this.operator = operator;
    this.#began = performance.now();
    this.#tally = { tested: 0, passed: 0, failed: 0 };
    this.#firstStart = Infinity;
  }

  /** A test that `began` in the shift before, was declined or was not for production is only listed. */
  add(unit: UnitView, began: number, purpose: Result["purpose"]): void {
    this.last = [unit, ...this.last].slice(0, LAST_UNITS);
    if (began < this.#began || purpose !== "production" || unit.declined) return;
    this.#firstStart = Math.min(this.#firstStart, began);
    this.#tally.tested++;
    if (unit.verdict === "pass") this.#tally.passed++;
    if (unit.verdict === "fail") this.#tally.failed++;
  }

  get view(): ShiftView {
    const { tested } = this.#tally;
    const hours = (performance.now() - this.#firstStart) / HOUR;
    const unitsPerHour = tested < 2 ? null : Math.round(tested / hours);
    return { ...this.#tally, unitsPerHour, last: this.last };
  }
}

/** The measurements that a slot's latest production units have all failed. */
export class Streaks {
  #serials = new Map<string, Set<string | null>>();

  /** One unit counts once, however often it is tested. A run that judged nothing changes nothing. */
  add({ verdict, serial, measurements, purpose }: Result): void {
    if (purpose !== "production") return;
    const failed = measurements.filter(({ outcome }) => outcome === "fail");
    if (verdict !== "pass" && failed.length === 0) return;
    this.#serials = new Map(
      failed.map(({ name }) => [name, (this.#serials.get(name) ?? new Set()).add(serial)]),
    );
  }

  /** The longest, if it is long enough to suspect the fixture. */
  get view(): SlotView["streak"] {
    let longest: SlotView["streak"] = null;
    for (const [name, { size: units }] of this.#serials) {
      if (units >= STREAK && units > (longest?.units ?? 0)) longest = { name, units };
    }
    return longest;
  }
}
