import type { Twin } from "../../lib/devices/instrument.ts";
import type { Subject, Values } from "./subjects.ts";

/** Sees every state that a twin passes through. */
export class Witness {
  /** Every state since `begin`, in order. */
  states: Values[];
  /** Whether the twin has restarted since `begin`. */
  restarted = false;
  #tolerance: number;

  constructor(twin: Twin, address: number, { look, tolerance }: Subject) {
    const unwatched: Twin = { answer: twin.answer.bind(twin), output: twin.output?.bind(twin) };
    const powerCycle = twin.powerCycle?.bind(twin);
    const note = () => this.states.push(look(unwatched, address));
    this.states = [look(unwatched, address)];
    this.#tolerance = tolerance;
    twin.answer = (frame) => {
      const reply = unwatched.answer(frame);
      if (reply) note();
      return reply;
    };
    twin.powerCycle = () => {
      powerCycle?.();
      this.restarted = true;
      note();
    };
  }

  begin(): void {
    this.states = this.states.slice(-1);
    this.restarted = false;
  }

  /** Whether each register has held its value at some time since `begin`. */
  held(values: Values, states: Values[] = this.states): boolean {
    return Object.entries(values).every(([name, value]) =>
      states.some((state) => Math.abs(state[name] - value) <= this.#tolerance)
    );
  }

  /** Whether they hold them now, or did until a restart took them away. */
  holds(values: Values): boolean {
    return this.held(values, this.restarted ? this.states : this.states.slice(-1));
  }
}
