import { round } from "../../../base/decimal.ts";
import { readRegisters, writeRegisters } from "../../../line/protocol/modbus_pdu.ts";
import { Held } from "../held.ts";
import type { Safety } from "../instrument.ts";
import type { Link } from "../link.ts";
import { numbered } from "../modbus_twin.ts";
import { expectReadBack } from "../settings.ts";
import { BOTH_CHANNELS, FIRST_CHANNEL, toCode, toMilliamps } from "./registers.ts";

const OUTPUTS = numbered(2, "channel ");

/** A code in mA. */
export function shown(code: number): number {
  return round(toMilliamps(code), 3);
}

function registerOf(indexes: number[]): number {
  return indexes.length > 1 ? BOTH_CHANNELS : FIRST_CHANNEL + indexes[0];
}

/** A source's channels, counted from 0. A request is for one of them, or for `[0, 1]`. */
export class Channels {
  #link: Link;
  #held: Held<number>;

  constructor(link: Link) {
    this.#link = link;
    this.#held = new Held(link, {
      read: async (indexes) => {
        const inOrder = indexes.toSorted();
        const codes = await this.read(inOrder);
        return (index) => codes[inOrder.indexOf(index)];
      },
      name: (index) => OUTPUTS[index],
      show: (_index, code) => `${shown(code)} mA`,
    });
  }

  read(indexes: number[]): Promise<number[]> {
    return this.#link.ask(readRegisters("input", registerOf(indexes), indexes.length));
  }

  /** Writes, once the channels are seen to hold their last values. */
  async drive(indexes: number[], codes: number[]): Promise<void> {
    for (const index of indexes) await this.#link.drive(OUTPUTS[index]);
    await this.#held.check(indexes);
    await this.#write(indexes, codes);
  }

  /** The safety of the first `count` channels, whose safe state is `safe` mA. */
  safety(count: number, safe: number): Safety {
    return {
      outputs: OUTPUTS.slice(0, count),
      describe: () => `${safe} mA`,
      verify: () => this.#held.verify(),
      secure: (output) => this.#write([OUTPUTS.indexOf(output)], [toCode(safe)]),
      confirm: async (output) => {
        const [code] = await this.read([OUTPUTS.indexOf(output)]);
        expectReadBack(this.#link, output, shown(toCode(safe)), shown(code));
      },
    };
  }

  #write(indexes: number[], codes: number[]): Promise<void> {
    return this.#held.write(
      indexes.map((index, i) => [index, codes[i]]),
      () => this.#link.ask(writeRegisters(registerOf(indexes), codes)),
    );
  }
}
