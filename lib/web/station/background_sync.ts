import { messageOf } from "../../base/errors.ts";
import type { Archive } from "./archive.ts";

const INTERVAL = 15_000;

/** Syncs now and every so often, one at a time. */
export class BackgroundSync {
  /** What went wrong last time, if anything did. */
  trouble: string | null = null;
  #attempt: () => Promise<string[]>;
  #report: (text: string) => void;
  #busy = false;
  #wanted = false;

  /** `report` hears of each change between working and not. */
  constructor(archive: Archive, out: string, report: (text: string) => void) {
    this.#attempt = () => archive.do("sync", out);
    this.#report = report;
    Deno.unrefTimer(Number(setInterval(() => this.request(), INTERVAL)));
    this.request();
  }

  /** Has another sync made, as soon as any that is under way has ended. */
  async request(): Promise<void> {
    this.#wanted = true;
    if (this.#busy) return;
    this.#busy = true;
    while (this.#wanted) {
      this.#wanted = false;
      const [why] = await this.#attempt().catch((error) => [messageOf(error)]);
      const trouble = why ? `Runs are kept here until they can be synced: ${why}` : null;
      if (trouble !== this.trouble) this.#report(trouble ?? "Sync has caught up");
      this.trouble = trouble;
    }
    this.#busy = false;
  }
}
