import { UsageError } from "../../base/errors.ts";
import { launch } from "../../host/launch/launch.ts";
import { readSequenceFile } from "../../host/launch/project.ts";
import { Session } from "../../host/session.ts";
import type { Offer, SlotPlan } from "./plan.ts";

/** What of a station's surroundings a run is loaded with. */
interface Loading {
  sim?: boolean;
  limits?: string;
  timeout?: number;
  memory?: number;
}

/** A slot's next run. */
export class NextRun {
  #plan: SlotPlan;
  #around: Loading;

  constructor(plan: SlotPlan, around: Loading) {
    this.#plan = plan;
    this.#around = around;
  }

  prepare(_offer: Offer): void {}

  async take(offer: Offer): Promise<Session> {
    const { bench: { path: bench, hash }, faults } = this.#plan;
    const { sim, limits, timeout, memory } = this.#around;
    const launched = await launch(readSequenceFile(offer.path, bench), memory);
    const options = { bench, sim, faults, limits, timeout, params: offer.params };
    const session = await Session.open([launched], options);
    // The slots were held against one another as their files were then.
    if (session.bench.hash === hash) return session;
    await session[Symbol.asyncDispose]();
    throw new UsageError(`${bench} has changed. Start the station again`);
  }

  async close(): Promise<void> {}
}
