import { fromLatin1 } from "../../../base/bytes.ts";
import { clamp } from "../../../base/decimal.ts";
import { ascii } from "../../../line/protocol/modbus_ascii.ts";
import type { Order } from "../../../line/protocol/modbus_server.ts";
import { CHANNELS, hexDigits, unwrap } from "../../../line/protocol/wisco.ts";
import type { DeviceSettings, Surroundings, Twin } from "../instrument.ts";
import {
  answerModbus,
  exception,
  ILLEGAL_ADDRESS,
  ILLEGAL_FUNCTION,
  ILLEGAL_VALUE,
  noise,
  numbered,
} from "../modbus_twin.ts";
import {
  ACQUISITION,
  ALL_CHANNELS,
  type Ex24Options,
  FIRST_MODBUS_CHANNEL,
  type InputType,
  SCALES,
  TYPE_NAMES,
} from "./input_types.ts";

// Wisco's first three error codes are Modbus's.
const INVALID_FRAME = 4;
const TOO_FEW_BYTES = 6;

const AMBIENT = 23;
/** As a share of the manual's accuracy. */
const NOISE = 0.25;

interface Input {
  type: InputType;
  shunt: number;
  /** After a change of type, the last value of the old one stands until the next acquisition. */
  stale?: { code: number; until: number };
}

/** A simulated EX24. Its channels start as type K, or under Modbus ASCII as the bench says. */
export class Ex24Twin implements Twin {
  #address: number;
  #modbus: boolean;
  #surroundings: Surroundings;
  #inputs: Input[];

  constructor(
    { address, protocol, types }: DeviceSettings<Ex24Options>,
    surroundings: Surroundings,
  ) {
    this.#address = address;
    this.#modbus = protocol === "modbus-ascii";
    this.#surroundings = surroundings;
    this.#inputs = ALL_CHANNELS.map((channel) => ({
      type: this.#modbus ? types?.[channel] ?? "unused" : "K",
      shunt: 250,
    }));
  }

  answer(frame: Uint8Array): Uint8Array | undefined {
    if (this.#modbus) {
      return answerModbus(frame, ascii, this.#address, (order) => this.#serve(order));
    }
    const request = unwrap(frame);
    if (request?.address !== this.#address) return undefined;
    const reply = this.#obey(request.command);
    return fromLatin1(`${typeof reply === "number" ? `ERR=${reply}` : reply}\r`);
  }

  #serve(order: Order): number[] {
    if (order.does !== "read" || order.table !== "input") exception(ILLEGAL_FUNCTION);
    const end = order.start + order.quantity;
    if (order.start + 1 < FIRST_MODBUS_CHANNEL || end > CHANNELS) exception(ILLEGAL_ADDRESS);
    return ALL_CHANNELS.slice(order.start, end).map((channel) => this.#code(channel));
  }

  /** The reply to a command, or an error code. */
  #obey(command: string): string | number {
    const [, name, rest] = /^(RAIF?X|RADIOF?X|RRIX|RTYX|WRI|WTY)(.*)$/.exec(command) ?? [];
    const hex = (channel: number) => hexDigits(this.#code(channel) & 0xffff, 4);
    const decimal = (channel: number) => this.#decimal(channel);
    switch (name) {
      case "RAIX":
        return masked(rest, "AI>", hex);
      case "RAIFX":
        return masked(rest, "AI>", decimal);
      case "RADIOX":
        return rest ? INVALID_FRAME : this.#io(hex);
      case "RADIOFX":
        return rest ? INVALID_FRAME : this.#io(decimal);
      case "RRIX":
        return masked(rest, "RIN>", (channel) => this.#inputs[channel - 1].shunt);
      case "RTYX":
        return masked(
          rest,
          "TYPE>",
          (channel) => TYPE_NAMES.indexOf(this.#inputs[channel - 1].type),
        );
      case "WRI":
        return this.#writeShunt(rest);
      case "WTY":
        return this.#writeTypes(rest);
      default:
        return ILLEGAL_FUNCTION;
    }
  }

  #io(value: (channel: number) => string): string {
    const { given, current } = this.#surroundings;
    const bits = (prefix: string) =>
      numbered(4, prefix).map((name) => given(name, current(name)) ? 1 : 0).join("");
    return `AI>${[...ALL_CHANNELS.map(value), bits("di"), bits("do")].join(",")}`;
  }

  #writeShunt(text: string): string | number {
    if (!/^\d+=-?\d+(\.\d+)?$/.test(text)) return INVALID_FRAME;
    const [channel, ohms] = text.split("=").map(Number);
    if (!ALL_CHANNELS.includes(channel)) return ILLEGAL_ADDRESS;
    if (ohms < 0.01 || ohms >= 10_000) return ILLEGAL_VALUE;
    this.#inputs[channel - 1].shunt = Number(ohms.toFixed(2));
    return `RIN(${channel})>OK`;
  }

  #writeTypes(text: string): string | number {
    if (!/^\d+=\d+(,\d+=\d+)*$/.test(text)) return INVALID_FRAME;
    const pairs = text.split(",").map((pair) => pair.split("=").map(Number));
    if (pairs.some(([channel]) => !ALL_CHANNELS.includes(channel))) return ILLEGAL_ADDRESS;
    if (pairs.some(([, code]) => code >= TYPE_NAMES.length)) return ILLEGAL_VALUE;
    for (const [channel, code] of pairs) {
      const input = this.#inputs[channel - 1];
      if (input.type === TYPE_NAMES[code]) continue;
      input.stale = { code: this.#code(channel), until: this.#surroundings.now() + ACQUISITION };
      input.type = TYPE_NAMES[code];
    }
    return "TYPE>OK";
  }

  #decimal(channel: number): string {
    const { type } = this.#inputs[channel - 1];
    const divisor = type === "unused" ? 1 : SCALES[type].divisor;
    return (this.#code(channel) / divisor).toFixed(Math.round(Math.log10(divisor)));
  }

  /** A channel's value as a signed whole number. */
  #code(channel: number): number {
    const { current, given, distort, random, now } = this.#surroundings;
    const { type, stale } = this.#inputs[channel - 1];
    if (stale && now() < stale.until) return stale.code;
    if (type === "unused") return 0;
    const { unit, min, max, divisor, accuracy } = SCALES[type];
    const terminal = String(channel);
    const value = distort(
      terminal,
      given(terminal, current(terminal, unit)) ?? (unit === "°C" ? AMBIENT : 0),
    );
    const jitter = value > min && value < max ? noise(random, accuracy * NOISE) : 0;
    return Math.round(clamp(value + jitter, min, max) * divisor);
  }
}

/** The reply to a read of the channels in a mask, or an error code. */
function masked(
  mask: string,
  prefix: string,
  value: (channel: number) => string | number,
): string | number {
  if (!/^[0-9A-F]{0,6}$/.test(mask)) return INVALID_FRAME;
  if (mask.length < 6) return TOO_FEW_BYTES;
  const channels = ALL_CHANNELS.filter((channel) => parseInt(mask, 16) >> channel - 1 & 1);
  return channels.length > 0 ? prefix + channels.map(value).join(",") : ILLEGAL_VALUE;
}
