// The address and baud rate, which every Cdaq keeps in the same three registers.
import { readRegisters, writeRegister } from "../../../line/protocol/modbus_pdu.ts";
import type { Order } from "../../../line/protocol/modbus_server.ts";
import { entriesOf } from "../arguments.ts";
import type { Link } from "../link.ts";
import { exception, ILLEGAL_ADDRESS, ILLEGAL_VALUE } from "../modbus_twin.ts";
import { choice, decoded, expectReadBack, quantity, writeInOrder } from "../settings.ts";

const BAUDS = [4800, 9600, 19200, 38400, 57600, 115200] as const;
const SETTINGS = {
  address: { register: 0x0000, codec: quantity({ min: 1, max: 247 }) },
  baud: { register: 0x0001, codec: choice<number>(BAUDS, 5) },
};
const WRITE_ENABLE = 0x0002;
const WRITE_WINDOW = 10_000;

/** A Cdaq's address and baud rate. A change applies after a power cycle. */
export interface LineSettings {
  /** The Modbus address: 1 to 247. Protected: needs `address` in the device's `allow` list. */
  address: number;
  /**
   * 4800, 9600, 19200, 38400, 57600 or 115200 baud. Protected: needs `baud` in the device's `allow`
   * list.
   */
  baud: number;
}

/** What every Cdaq model has in common. */
export const CDAQ = {
  addresses: [1, 247] as [number, number],
  bauds: BAUDS,
  parities: ["none"],
  protectedNames: (): string[] => Object.keys(SETTINGS),
};

/** The names of registers 0 to 2. */
export const LINE_REGISTER_NAMES: Record<number, string> = ["address", "baud", "write enable"];

/** Reads the stored address and baud rate. */
export async function readLineSettings(link: Link): Promise<LineSettings> {
  const [address, baud] = await link.ask(readRegisters("holding", 0, 3));
  return { address, baud: decoded(link, "baud", SETTINGS.baud.codec, baud) };
}

/** Stores a new address or baud rate. */
export async function writeLineSettings(link: Link, values: unknown): Promise<void> {
  const entries = entriesOf(values, "setting", ["address", "baud"]);
  const writes = entries.map(([name, value]) => {
    link.requireAllowed(name, "can cut the device off from its bench");
    const code = SETTINGS[name].codec.encode(value, name);
    const send = async () => {
      await link.adjust(writeRegister(WRITE_ENABLE, 1));
      await link.adjust(writeRegister(SETTINGS[name].register, code));
    };
    return { names: [name], send };
  });
  await writeInOrder(writes, async () => {
    const stored = await readLineSettings(link);
    for (const [name, value] of entries) expectReadBack(link, name, value, stored[name]);
  });
}

/** The twin's side of these registers. */
export class LineSettingsTwin {
  /** The address that it answers at, which follows the stored one at a power cycle. */
  address: number;
  #stored: number[];
  #enabledUntil = -Infinity;
  #now: () => number;

  constructor({ address, baud }: LineSettings, now: () => number) {
    this.address = address;
    this.#stored = [address, SETTINGS.baud.codec.encode(baud, "baud")];
    this.#now = now;
  }

  powerCycle(): void {
    this.address = this.#stored[0];
    this.#enabledUntil = -Infinity;
  }

  /** Serves function 03 and function 06. */
  serve(order: Exclude<Order, { does: "loop back" }>): number[] | void {
    const enabled = this.#now() <= this.#enabledUntil;
    if (order.does === "read") {
      if (order.start !== 0) exception(ILLEGAL_ADDRESS);
      if (order.quantity !== 3) exception(ILLEGAL_VALUE);
      return [...this.#stored, Number(enabled)];
    }
    const [code] = order.values;
    if (order.start === WRITE_ENABLE) {
      if (code > 1) exception(ILLEGAL_VALUE);
      this.#enabledUntil = code ? this.#now() + WRITE_WINDOW : -Infinity;
      return;
    }
    const setting = Object.values(SETTINGS).find(({ register }) => register === order.start);
    if (!setting) exception(ILLEGAL_ADDRESS);
    if (!enabled || !setting.codec.accepts(code)) exception(ILLEGAL_VALUE);
    this.#stored[order.start] = code;
  }
}
