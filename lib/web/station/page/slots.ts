// Lays out the slots. Of more than two, one at a time is enlarged, for its question or its details.
import { Component, h, type VNode } from "../../../base/deps/preact_dom.ts";
import type { StationView } from "../view.ts";
import type { Connection } from "./connection.ts";
import type { Phrases } from "./languages/en.ts";
import { SlotCard } from "./slot_card.ts";

interface Props {
  say: Phrases;
  view: StationView;
  connection: Connection;
  order(route: string, body?: Record<string, string>): void;
}

export class Slots extends Component<Props> {
  /** The slot that is enlarged, and the run that it was enlarged for if that was not a question. */
  #large?: { number: number; serial?: string | null };

  #asks(number: number): boolean {
    const slot = this.props.view.slots[number - 1];
    return slot?.phase === "running" && Boolean(slot.run?.question);
  }

  /** An enlarged question stays until it is answered, so that no other slips under a finger. */
  #chooseLarge(): number | undefined {
    const { slots, target, pending } = this.props.view;
    if (slots.length <= 2 || pending) return this.#large = undefined;
    if (this.#large) {
      const { number, serial } = this.#large;
      const slot = slots[number - 1];
      if (this.#asks(number) || slot && serial === (slot.run?.serial ?? null)) return number;
    }
    const number = [target?.slot ?? 0, ...slots.map((_, i) => i + 1)].find((n) => this.#asks(n));
    this.#large = number ? { number } : undefined;
    return number;
  }

  #enlarge(large?: { number: number; serial?: string | null }): void {
    this.#large = large;
    this.forceUpdate();
  }

  override render(): VNode {
    const { say, view, connection, order } = this.props;
    const count = view.slots.length;
    const large = this.#chooseLarge();
    const cards = view.slots.map(({ run }, i) => {
      const number = i + 1;
      const size = count <= 2 || number === large ? "full" : large ? "chip" : "tile";
      const zoom = () =>
        this.#enlarge(number === large ? undefined : { number, serial: run?.serial ?? null });
      return h(SlotCard, {
        key: number,
        say,
        view,
        number,
        size,
        order: (action, body) => order(`slots/${number}/${action}`, body),
        answer: (id, answer) => connection.send(`slots/${number}/answer`, { id, answer }),
        touch: () => {
          if (this.#asks(number)) this.#enlarge({ number });
          else if (size === "chip" && !this.#asks(large!)) this.#enlarge();
          order(`slots/${number}/select`);
        },
        zoom: count > 2 && !this.#asks(number) ? zoom : undefined,
      });
    });
    const columns = count <= 3 ? count : Math.min(4, Math.ceil(count / 2));
    const style = `--columns: ${columns}; --rows: ${Math.ceil((count - 1) / 2)}`;
    return h("main", { class: large ? "enlarged" : "", style }, cards) as VNode;
  }
}
