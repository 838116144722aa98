// The bench's `after` for one slot's units. A late label would land on the wrong unit.
import type { AfterReport, FailedCommand } from "../../host/after/after.ts";
import type { NotPassed } from "../../host/after/due.ts";
import { standingFailure } from "../../host/after/unit_results.ts";
import type { Session } from "../../host/session.ts";
import type { Offer } from "./plan.ts";
import { Refusal } from "./refusal.ts";
import type { AfterFailure } from "./view.ts";

/** A unit's time in the slot. */
interface Stay {
  serial: string;
  isOver: boolean;
}

interface Failure {
  id: string;
  stay: Stay;
  command: FailedCommand;
  isTrying: boolean;
}

/** Whether a unit has failed another of the station's sequences, so that a pass here gets no label. */
export async function failureElsewhere(
  serial: string,
  { bench: { bench }, ready: [{ declaration }] }: Session,
  station: { out: string; sim?: boolean; offers(): Offer[] },
): Promise<NotPassed | undefined> {
  if (station.sim || !bench.after?.length) return undefined;
  const names = station.offers().map((offer) => offer.declaration.name);
  return await standingFailure(
    station.out,
    serial,
    names.filter((one) => one !== declaration.name),
  );
}

/** Keeps the commands that failed, for the operator to see and to try again. */
export class SlotAfter {
  #notice: (text: string) => void;
  #stay?: Stay;
  #failures: Failure[] = [];
  #work: Promise<unknown> = Promise.resolve();

  constructor(notice: (text: string) => void) {
    this.#notice = notice;
  }

  get view(): AfterFailure[] {
    return this.#failures.map(({ id, stay, command: { call, message }, isTrying }) => ({
      ...{ id, serial: stay.serial, call, message },
      state: stay.isOver ? "late" : isTrying ? "trying" : "failed",
    }));
  }

  /** Follows the `after` of the unit that has just been tested here. */
  follow(serial: string, report: Promise<AfterReport>): void {
    this.#note(this.#stay = { serial, isOver: false }, report.then(({ failed }) => failed));
  }

  /** Another test starts here. A warning outlasts one start, as it may have come just before the scan. */
  nextUnit(): void {
    this.#failures = this.#failures.filter(({ stay }) => !stay.isOver);
    if (this.#stay) this.#stay.isOver = true;
  }

  /** A unit is tested again, in any slot, so a label of its old verdict must not be printed. */
  withdraw(serial: string): void {
    this.#failures = this.#failures.filter(({ stay }) => stay.serial !== serial);
    if (this.#stay?.serial === serial) this.#stay.isOver = true;
  }

  /** Runs a failed command again. Throws a `Refusal` if its unit is gone, or the id is used up. */
  retry(id: string): void {
    const failure = this.#failures.find((one) => one.id === id);
    // A second press, while the first is being carried out.
    if (failure?.isTrying) return;
    if (!failure || failure.stay.isOver) {
      throw new Refusal(
        "late",
        "that command has been tried again, or its unit is no longer shown",
      );
    }
    failure.isTrying = true;
    const failed = failure.command.retry().then((again) => again ? [again] : []);
    this.#note(failure.stay, failed, failure);
  }

  /** Settles when no command is running. None can be tried again after it. */
  async close(): Promise<void> {
    if (this.#stay) this.#stay.isOver = true;
    await this.#work;
  }

  #note(stay: Stay, outcome: Promise<FailedCommand[]>, replaced?: Failure): void {
    const noted = outcome.then((failed) => {
      this.#failures = this.#failures.filter((one) => one !== replaced);
      for (const command of failed) {
        this.#failures.push({ id: crypto.randomUUID(), stay, command, isTrying: false });
        this.#notice(`After ${stay.serial}: ${command.message}`);
      }
    });
    this.#work = Promise.all([this.#work, noted]).then(() => {});
  }
}
