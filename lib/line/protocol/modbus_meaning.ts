// What a Modbus frame says, for a person.
import { hexNumber } from "../../base/bytes.ts";
import type { Envelope } from "./modbus_framing.ts";
import { refusalOf, unpackWords } from "./modbus_pdu.ts";
import { parseOrder } from "./modbus_server.ts";
import type { Speaker } from "./protocol.ts";

const TABLE_NAMES = {
  coil: "coil",
  discrete: "input bit",
  holding: "holding register",
  input: "input register",
};

function requestMeaning(pdu: Uint8Array, device: Speaker): string {
  const order = parseOrder(pdu);
  if (order.does === "loop back") return "loop back";
  const name = device.registerName(order.table, order.start);
  const place = `${TABLE_NAMES[order.table]} ${hexNumber(order.start, 4)}${
    name ? ` (${name})` : ""
  }`;
  return order.does === "read"
    ? `read ${order.quantity} from ${place}`
    : `write ${order.values.join(", ")} to ${place}`;
}

function replyMeaning(pdu: Uint8Array, device: Speaker): string {
  const [fn] = pdu;
  if (fn & 0x80) return refusalOf(pdu[1], device.exceptions).text;
  if (fn > 4) return "acknowledged";
  const data = pdu.subarray(2);
  if (fn > 2) return `values ${unpackWords(data).join(", ")}`;
  return `bits ${
    [...data].map((byte) => [...byte.toString(2).padStart(8, "0")].reverse().join("")).join(" ")
  }`;
}

/** The meaning of a frame, or `undefined` if its PDU is not well formed. */
export function modbusMeaning(
  envelope: Envelope,
  direction: "sent" | "received",
  device: Speaker,
): string | undefined {
  try {
    const meaning = (direction === "sent" ? requestMeaning : replyMeaning)(envelope.pdu, device);
    if (envelope.address === device.address) return meaning;
    return `${envelope.address === 0 ? "broadcast" : `address ${envelope.address}`}: ${meaning}`;
  } catch {
    return undefined;
  }
}
