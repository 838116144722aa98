// Asks the station for its whole state again and again, and sends it the operator's orders.
import type { RefusalCode, StationView } from "../view.ts";

const INTERVAL = 150;
/** What the station has not confirmed for this long is no longer shown. */
const PATIENCE = 2000;

/** Why an order was not carried out. `unheard` means that it may have been, or not. */
export interface Objection {
  code: RefusalCode | "unheard";
  message: string;
  /** What was scanned. It is empty if the scan could not be read whole. */
  scan?: string;
}

export class Connection {
  /** The last state heard. */
  view?: StationView;
  lost = false;
  #changed: () => void;
  #heardAt = performance.now();
  #lastAsked = 0;
  #lastShown = 0;

  constructor(changed: () => void) {
    this.#changed = changed;
  }

  async watch(): Promise<never> {
    const checkFreshness = () => performance.now() - this.#heardAt > PATIENCE && this.#lose();
    // A tab that was hidden or asleep has not been kept up to date.
    document.addEventListener("visibilitychange", checkFreshness);
    setInterval(checkFreshness, INTERVAL);
    while (true) {
      await this.#refresh();
      await new Promise((resolve) => setTimeout(resolve, INTERVAL));
    }
  }

  /** Posts to a route under `/api/`. Resolves once the state that follows is shown. */
  async send(route: string, body: Record<string, string> = {}): Promise<Objection | undefined> {
    try {
      const response = await fetch(`/api/${route}`, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify(body),
        signal: AbortSignal.timeout(PATIENCE),
      });
      const { error, code = "other" } = await response.json();
      return response.ok ? undefined : { code, message: error };
    } catch {
      return { code: "unheard", message: `"${route}" may not have happened` };
    } finally {
      await this.#refresh();
    }
  }

  async #refresh(): Promise<void> {
    const [number, askedAt] = [++this.#lastAsked, performance.now()];
    try {
      const response = await fetch("/api/state", { signal: AbortSignal.timeout(PATIENCE) });
      if (!response.ok) return this.#lose();
      const view = await response.json();
      if (number < this.#lastShown) return;
      [this.#lastShown, this.#heardAt, this.view, this.lost] = [number, askedAt, view, false];
      this.#changed();
    } catch {
      this.#lose();
    }
  }

  #lose(): void {
    if (this.lost) return;
    this.lost = true;
    this.#changed();
  }
}
