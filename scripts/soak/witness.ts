import type { Twin } from "../../lib/bench/instruments/instrument.ts";
import type { Subject, Values } from "./subjects.ts";

/** Functions 01 to 04, in an RTU or an ASCII frame, change nothing. */
function isRead(frame: Uint8Array): boolean {
  const fn = frame[0] === 0x3a ? parseInt(String.fromCharCode(frame[3], frame[4]), 16) : frame[1];
  return fn <= 4;
}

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
      if (reply && !isRead(frame)) note();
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
