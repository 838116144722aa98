// Finds devices on a port. Every request that it sends is a read.
import { sleep } from "../../base/clock.ts";
import { causeOf, type ErrorKind, RunError } from "../../base/errors.ts";
import { type Device, INSTRUMENT, protocolOf } from "../../bench/device.ts";
import { Bus, type Priority } from "../../line/bus/bus.ts";
import type { BusSettings } from "../../line/bus/transport.ts";
import { DeviceRefusal } from "../../line/bus/complaints.ts";
import { hostTasks } from "../../bench/instruments/instrument.ts";
import { modbusRtu, USUAL_PROTOCOLS } from "../../line/protocol/protocols.ts";
import type { Request } from "../../line/protocol/request.ts";
import { DeviceLink } from "../../bench/drivers/device_link.ts";
import type { BenchLines } from "../../bench/drivers/lines.ts";
import { candidatesAt, strangerAt } from "./scan_candidates.ts";

/** Something that answered. */
export interface Finding {
  address: number;
  baud: number;
  protocol: string;
  /** The likely model; `modbus` for a device that is none of ours. */
  model: string;
  /** Whether its replies were damaged or doubled, as when two devices share the address. */
  garbled: boolean;
}

type Found = Pick<Finding, "model" | "garbled">;

/** Looks at one baud rate, an address at a time. */
export class Scanner {
  #bus: Bus;
  #benchLines: BenchLines;
  #candidatesAt: typeof candidatesAt;

  constructor(settings: BusSettings, benchLines: BenchLines, candidates = candidatesAt) {
    this.#candidatesAt = candidates;
    this.#bus = new Bus(settings, benchLines.line("main"));
    this.#benchLines = benchLines;
  }

  /** What answers at an address. Throws if the port fails. */
  async look(address: number): Promise<Finding[]> {
    const { baud } = this.#bus.settings;
    const { converts } = this.#bus;
    // Sorted, so that the same requests go out whatever order the candidates come in.
    const sorted = this.#candidatesAt(address, baud).toSorted((a, b) => a.model < b.model ? -1 : 1);
    const speakers = Map.groupBy(sorted, protocolOf);
    const findings: Finding[] = [];
    for (const protocol of new Set([...USUAL_PROTOCOLS, ...speakers.keys()])) {
      if (converts && !protocol.convertible) continue;
      if (this.#bus.settings.dataBits === 7 && protocol === modbusRtu) continue;
      const candidates = speakers.get(protocol) ?? [];
      const knocks = protocol.knocks?.(address, converts);
      const found = knocks
        ? await this.#byKnocks(strangerAt(address), knocks, candidates)
        : await this.#byProbes(candidates);
      if (found) findings.push({ address, baud, protocol: protocol.name, ...found });
    }
    return findings;
  }

  async #byKnocks(
    stranger: Device,
    knocks: Request<unknown>[],
    candidates: Device[],
  ): Promise<Found | undefined> {
    for (const knock of knocks) {
      const link = this.#link(stranger, "urgent");
      const kind = await kindOf(link.send(knock));
      // Noise alone is no device.
      if (kind === "no-reply" || kind === "bad-reply" && link.health.badChecksums === 0) continue;
      const model = await this.#identify(candidates);
      return { model: model ?? stranger.model, garbled: kind === "bad-reply" && !model };
    }
    return undefined;
  }

  /** A reply may carry no address, so a quick one counts only once a patient one agrees. */
  async #byProbes(candidates: Device[]): Promise<Found | undefined> {
    const answering = [];
    for (const device of candidates) if (!await this.#try(device, "quick")) answering.push(device);
    const model = await this.#identify(answering);
    return model === undefined ? undefined : { model, garbled: false };
  }

  /** Of the models that fit, one that none of the others is mistaken for. */
  async #identify(candidates: Device[]): Promise<string | undefined> {
    const fitting = [];
    for (const device of candidates) if (!await this.#try(device, "normal")) fitting.push(device);
    const mistakes = fitting.flatMap((device) => device[INSTRUMENT].mistakenFor ?? []);
    return fitting.find(({ model }) => !mistakes.includes(model))?.model;
  }

  /** Why a device is not this model, if it is not. */
  #try(device: Device, priority: Priority): Promise<ErrorKind | undefined> {
    const instrument = device[INSTRUMENT];
    const driver = instrument.driver(this.#link(device, priority), device);
    return kindOf((async () => {
      await driver[hostTasks].probe();
      if (priority === "normal" && !await instrument.recognise!(driver)) {
        throw new RunError("bad-reply", "another model");
      }
    })());
  }

  #link(device: Device, priority: Priority): DeviceLink {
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
    // A gateway with no route to the address has answered for itself, and not for a device.
    if (error instanceof DeviceRefusal && error.noRoute) return "no-reply";
    const { kind } = causeOf(error);
    if (kind === "port" || kind === "internal") throw error;
    return kind;
  });
}
