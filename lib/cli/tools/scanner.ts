// Finds devices on a port. Every request that it sends is a read.
import { sleep } from "../../base/clock.ts";
import { causeOf, type ErrorKind, RunError } from "../../base/errors.ts";
import { deviceSchema } from "../../bench/schema.ts";
import { protocolOf } from "../../bench/validate.ts";
import { Bus, type Priority } from "../../line/bus/bus.ts";
import type { BusSettings } from "../../line/bus/transport.ts";
import * as v from "../../base/deps/valibot.ts";
import { type DeviceSettings, hostTasks } from "../../bench/instruments/instrument.ts";
import { instrumentOf, MODELS } from "../../bench/instruments/models.ts";
import { type Query, readRegisters } from "../../line/protocol/modbus_pdu.ts";
import { DeviceLink } from "../../bench/drivers/device_link.ts";
import type { BenchLines } from "../../bench/drivers/lines.ts";

/** Something that answered. */
export interface Finding {
  address: number;
  baud: number;
  protocol: "modbus-rtu" | "modbus-ascii" | "wisco";
  /** The likely model; `modbus` for a device that is none of ours. */
  model: string;
  /** Whether its replies were damaged or doubled, as when two devices share the address. */
  garbled: boolean;
}

// Most devices answer the first, if only with an exception. A Cdaq source is only known to answer
// the second.
const RTU_KNOCKS = [readRegisters("holding", 0, 3), readRegisters("input", 0x0610, 1)];
/** An EX24's first channel. Its addresses end at 31, and no other model of ours speaks ASCII. */
const ASCII_KNOCK = readRegisters("input", 8, 1);
const LAST_ASCII_ADDRESS = 31;

/** The models that can be recognised, as they would be at an address, in the order of the registry. */
function candidatesAt(address: number, baud: number): DeviceSettings[] {
  return MODELS.flatMap((model) => {
    const { recognise, bauds } = instrumentOf(model);
    const parsed = v.safeParse(deviceSchema(model), { model, bus: "main", address });
    return recognise && parsed.success && (bauds?.includes(baud) ?? true) ? [parsed.output] : [];
  });
}

/** Looks at one baud rate, an address at a time. */
export class Scanner {
  #bus: Bus;
  #benchLines: BenchLines;

  constructor(settings: BusSettings, benchLines: BenchLines) {
    this.#bus = new Bus(settings, benchLines.line("main"));
    this.#benchLines = benchLines;
  }

  /** What answers at an address. Throws if the port fails. */
  async look(address: number): Promise<Finding[]> {
    const { baud } = this.#bus.settings;
    const candidates = Map.groupBy(candidatesAt(address, baud), protocolOf);
    const findings: Finding[] = [];
    const knocks = [
      ["modbus-rtu", address > 0 || this.#bus.converts ? RTU_KNOCKS : []],
      [
        "modbus-ascii",
        address > 0 && address <= LAST_ASCII_ADDRESS && !this.#bus.converts ? [ASCII_KNOCK] : [],
      ],
    ] as const;
    for (const [protocol, queries] of knocks) {
      const heard = await this.#knock(address, protocol, queries);
      if (heard === "no-reply") continue;
      const model = await this.#identify(candidates.get(protocol) ?? []);
      findings.push({
        address,
        baud,
        protocol,
        model: model ?? "modbus",
        garbled: heard === "bad-reply" && !model,
      });
    }
    for (const device of this.#bus.converts ? [] : candidates.get("wisco") ?? []) {
      // Its replies carry no address, so a hurried one counts only once a patient one agrees.
      if (await this.#try(device, "quick") || !await this.#identify([device])) continue;
      findings.push({ address, baud, protocol: "wisco", model: device.model, garbled: false });
    }
    return findings;
  }

  async #knock(
    address: number,
    protocol: string,
    queries: readonly Query<unknown>[],
  ): Promise<ErrorKind | undefined> {
    const device = { model: "modbus", bus: "main", address, allow: [], protocol };
    for (const query of queries) {
      const link = this.#link(device, "urgent");
      let refusal = "";
      const kind = await kindOf(
        link.ask(query).catch((error) => {
          refusal = causeOf(error).message;
          throw error;
        }),
      );
      // A gateway's exception speaks for itself, and noise alone is no device.
      const noise = kind === "bad-reply" && link.health.badChecksums === 0;
      if (kind !== "no-reply" && !noise && !/exception 0x0A/.test(refusal)) return kind;
    }
    return "no-reply";
  }

  /** The last of the first run of models that fit: each in a family adds to the one before. */
  async #identify(candidates: DeviceSettings[]): Promise<string | undefined> {
    let found: string | undefined;
    for (const device of candidates) {
      if (!await this.#try(device, "normal")) found = device.model;
      else if (found) break;
    }
    return found;
  }

  /** Why a device is not this model, if it is not. */
  #try(device: DeviceSettings, priority: Priority): Promise<ErrorKind | undefined> {
    const instrument = instrumentOf(device.model);
    const driver = instrument.driver(this.#link(device, priority), device);
    return kindOf((async () => {
      await driver[hostTasks].probe();
      if (priority === "normal" && !await instrument.recognise!(driver)) {
        throw new RunError("bad-reply", "another model");
      }
    })());
  }

  #link(device: DeviceSettings, priority: Priority): DeviceLink {
    const link = new DeviceLink("the device", device, this.#bus);
    link.job = {
      heldUp() {},
      action: () => "scan",
      priority,
      searching: priority !== "normal",
      readOnly: true,
      proceed() {},
      observe() {},
      touch: () => Promise.resolve(),
      pause: (ms) => sleep(this.#benchLines.clock, ms),
    };
    return link;
  }
}

function kindOf(work: Promise<unknown>): Promise<ErrorKind | undefined> {
  return work.then(() => undefined, (error) => {
    const { kind } = causeOf(error);
    if (kind === "port" || kind === "internal") throw error;
    return kind;
  });
}
