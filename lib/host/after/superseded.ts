// A delivery that is set aside loses its place in the order. If it is put back, it must not replace
// a later result of its unit.
import {
  laneOf,
  type Outbox,
  readDelivery,
  type Ready,
  type Run,
  runOf,
  writeDelivery,
} from "./outbox.ts";
import { resultsOf, timeOf, unitOf } from "./unit_results.ts";

/** A pass is outdated by whatever else follows it, and a failure only by a pass of its sequence. */
function supersedes(run: Run, old: Run): boolean {
  if (run.id === old.id || run.time <= old.time) return false;
  return old.verdict === "pass"
    ? run.verdict !== "pass"
    : run.verdict === "pass" && run.sequence === old.sequence;
}

async function readAll(paths: string[]): Promise<{ path: string; delivery: Ready }[]> {
  const all = [];
  for (const path of paths) {
    const delivery = await readDelivery(path).catch(() => undefined);
    if (delivery?.result) all.push({ path, delivery: { ...delivery, result: delivery.result } });
  }
  return all;
}

/** Guards one lane, for one round. */
export class Superseded {
  #outbox: Outbox;
  #lane: string;
  /** The unit of each file that is set aside, so that a round reads it once. */
  #units = new Map<string, string>();

  constructor(outbox: Outbox, lane: string) {
    this.#outbox = outbox;
    this.#lane = lane;
  }

  /** Before a delivery is sent, marks what it supersedes. The mark outlasts the run's folder. */
  async mark(delivery: Ready): Promise<void> {
    const unit = unitOf(delivery.serial);
    const paths = this.#outbox.rejected().filter((path) =>
      laneOf(path) === this.#lane && (this.#units.get(path) ?? unit) === unit
    );
    for (const { path, delivery: old } of await readAll(paths)) {
      this.#units.set(path, unitOf(old.serial));
      if (unitOf(old.serial) !== unit || !supersedes(runOf(delivery), runOf(old))) continue;
      const { id, verdict } = runOf(delivery);
      writeDelivery(path, { ...old, supersededBy: { id, verdict } });
    }
  }

  /** Why a delivery that was put back must not be sent, if so. `behind` are the files that follow. */
  async refusal(delivery: Ready, behind: string[]): Promise<string | undefined> {
    const own = runOf(delivery);
    const stored = (await resultsOf(this.#outbox.out, delivery.serial))
      .map((result) => ({ ...result, sequence: result.sequence.name, time: timeOf(result) }));
    const later = [stored.findLast((run) => supersedes(run, own)), delivery.supersededBy];
    if (!later.some(Boolean)) return undefined;
    // A later result that was put back too will still be the last.
    const following = (await readAll(behind)).map(({ delivery }) => delivery)
      .filter(({ reason, call }) => reason !== undefined && call === delivery.call);
    const last = later.find((run) => run && !following.some(({ id }) => id === run.id));
    return last &&
      `${delivery.call} was not sent: this ${own.verdict} would arrive after the unit's later ` +
        `${last.verdict} (run ${last.id}), and replace it`;
  }
}
