// A retry replaces a failed attempt only if it judges as much again. The host decides that, and the
// sandbox runs the same code so that `onFail` and the steps around it agree.

/** How much one attempt at a step did, the steps inside it included. */
export interface Effort {
  /** Limits, and questions that count as a pass when they hold. An assertion that holds is unseen. */
  judged: number;
  /** Calls and prompts. */
  asked: number;
}

function covers(later: Effort, earlier: Effort): boolean {
  const didNothing = later.asked + later.judged === 0;
  return later.judged >= earlier.judged && !(didNothing && earlier.asked > 0);
}

/** The attempts at one step that have ended. */
export class Attempts<Attempt extends { effort: Effort }> {
  #ended: Attempt[] = [];
  #most: Effort = { judged: 0, asked: 0 };

  /** Adds an attempt. The step around it is credited with the most that any attempt did. */
  add(attempt: Attempt, around: Effort | undefined): void {
    this.#ended.push(attempt);
    for (const key of ["judged", "asked"] as const) {
      const gain = Math.max(0, attempt.effort[key] - this.#most[key]);
      this.#most[key] += gain;
      if (around) around[key] += gain;
    }
  }

  /** The earlier attempts that no later one has made up for, and which therefore still count. */
  standing(): Attempt[] {
    const standing = this.#ended.slice(-1);
    for (const attempt of this.#ended.slice(0, -1).reverse()) {
      if (!standing.some((later) => covers(later.effort, attempt.effort))) standing.push(attempt);
    }
    return standing.slice(1);
  }
}
