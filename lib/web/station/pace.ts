// How far a run has come, by when the same steps ended in an earlier run.
import type { RunEvent } from "../../verdict/events.ts";

const MOST_MARKS = 1000;
/** A run that is late is still not done. */
const NEARLY = 0.99;

/** How a run went, in milliseconds of work. Time at a question is not work. */
export interface Pace {
  steps: number;
  duration: number;
  /** When each step ended, by its name and how many of that name had ended before it. In order. */
  marks: Map<string, number>;
}

/** Times a run from its events, live or recorded. */
export class Stopwatch {
  readonly pace: Pace = { steps: 0, duration: 0, marks: new Map() };
  #earlier?: Pace;
  #at = 0;
  #questions = new Set<number>();
  #openSteps = new Map<number, string>();
  #counts = new Map<string, number>();
  /** The latest step that both runs have ended: when this one did, and when the earlier one did. */
  #anchor = { now: 0, then: 0 };
  #reached = 0;

  constructor(earlier?: Pace) {
    this.#earlier = earlier;
  }

  add(event: RunEvent): void {
    if (this.#questions.size === 0) this.pace.duration += Math.max(0, event.at - this.#at);
    this.#at = Math.max(this.#at, event.at);
    if (event.type === "prompt") this.#questions.add(event.id);
    else if (event.type === "return" || event.type === "cancel") this.#questions.delete(event.id);
    else if (event.type === "end") this.#mark(event.id);
    else if (event.type === "step") {
      this.pace.steps++;
      if (event.skip === undefined) this.#openSteps.set(event.id, event.name);
    }
  }

  /** Where the run stands, `since` milliseconds after its latest event. It never goes back. */
  estimate(since: number): { progress: number | null; timeLeft: number | null } {
    if (!this.#earlier) return { progress: null, timeLeft: null };
    const { duration, marks } = this.#earlier;
    const { now, then } = this.#anchor;
    const worked = this.pace.duration + (this.#questions.size === 0 ? since : 0);
    const next = marks.values().find((mark) => mark > then) ?? duration;
    this.#reached = Math.max(this.#reached, Math.min(then + worked - now, next));
    return {
      progress: Math.min(NEARLY, this.#reached / (duration || 1)),
      timeLeft: Math.round(Math.max(0, duration - this.#reached)),
    };
  }

  #mark(id: number): void {
    const name = this.#openSteps.get(id);
    this.#openSteps.delete(id);
    if (name === undefined || this.pace.marks.size >= MOST_MARKS) return;
    const count = this.#counts.get(name) ?? 0;
    this.#counts.set(name, count + 1);
    const [key, now] = [`${count} ${name}`, this.pace.duration];
    this.pace.marks.set(key, now);
    const then = this.#earlier?.marks.get(key);
    if (then !== undefined && then >= this.#anchor.then) this.#anchor = { now, then };
  }
}
