// What the engineer asked a station to do, checked before the first unit.
import { basename, resolve } from "node:path";
import { UsageError } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";
import { findName } from "../../base/words.ts";
import { type BenchFile, readBench } from "../../bench/bench_file.ts";
import type { Bench } from "../../bench/schema.ts";
import { overridesFor } from "../../host/params.ts";
import { Session, type SessionOptions } from "../../host/session.ts";
import { launch } from "../../host/launch/launch.ts";
import { portablePath, readSequenceFile } from "../../host/launch/project.ts";
import { parseFault } from "../../bench/sim/faults.ts";

/** A sequence that a slot offers. */
export interface Offer {
  /** What the page names it by. */
  id: string;
  name: string;
  path: string;
  /** Those of the overrides that are its own. */
  params: Record<string, unknown>;
}

export interface SlotPlan {
  name: string;
  bench: BenchFile;
  offers: Offer[];
  /** Those of the simulated faults whose target is in its bench. */
  faults: string[];
}

/** A station's files and flags. */
export interface Wishes extends Pick<SessionOptions, "sim" | "limits"> {
  sequences: string[];
  benches: string[];
  faults: string[];
  params: Record<string, unknown>;
}

const realPort = (port: string) =>
  (port.startsWith("/") && exists(port) ? Deno.realPathSync(port) : port).toLowerCase();

/** Why two slots cannot work side by side, if they cannot. */
function clash(a: Bench, b: Bench): string | undefined {
  for (const [name, one] of Object.entries(a.devices)) {
    for (const [otherName, other] of Object.entries(b.devices)) {
      const [bus, otherBus] = [a.buses[one.bus], b.buses[other.bus]];
      if (realPort(bus.port) !== realPort(otherBus.port)) continue;
      const key = (["port", "baud", "parity", "stopBits"] as const)
        .find((key) => bus[key] !== otherBus[key]);
      if (key) return `they share ${bus.port}, and must give it the same ${key}`;
      if (one.address === other.address) {
        return `"${name}" and "${otherName}" are both address ${one.address} on ${bus.port}. ` +
          "Slots may share a bus, but never a device";
      }
      const broadcast = [...one.allow, ...other.allow].find((word) => /^broadcast/.test(word));
      if (broadcast) return `they share ${bus.port}, where ${broadcast} would reach both`;
    }
  }
  return undefined;
}

function ownFaults(faults: string[], benches: BenchFile[], { bench }: BenchFile): string[] {
  const isFor = (spec: string, { devices, buses }: Bench) =>
    findName(spec.split(/[.:]/)[0], Object.keys({ ...devices, ...buses })) !== undefined;
  // One that is nobody's is kept, to be refused.
  const own = faults.filter((spec) =>
    isFor(spec, bench) || !benches.some((other) => isFor(spec, other.bench))
  );
  for (const spec of own) parseFault(spec, bench);
  return own;
}

/** Loads a sequence against a bench, as a run would. */
async function declarationOf(path: string, bench: string, { limits }: Wishes) {
  const launched = await launch(readSequenceFile(path, bench));
  await using session = await Session.open([launched], { bench, limits });
  return session.ready[0].declaration;
}

/** A slot for each bench, offering the sequences that fit it. `misfit` hears of one that fits none. */
export async function planSlots(
  wishes: Wishes,
  misfit: (error: UsageError) => void,
): Promise<SlotPlan[]> {
  if (wishes.faults.length > 0 && !wishes.sim) {
    throw new UsageError("--fault needs --sim: faults are only ever simulated");
  }
  const benches = await Promise.all(wishes.benches.map(readBench));
  const slots = benches.map((bench, i): SlotPlan => {
    for (const other of benches.slice(0, i)) {
      const why = clash(other.bench, bench.bench);
      if (why) throw new UsageError(`${other.path} and ${bench.path} cannot both be slots: ${why}`);
    }
    const namesakes = benches.filter((other) => other.bench.name === bench.bench.name);
    const name = namesakes.length > 1 ? `${i + 1}: ${basename(bench.path)}` : bench.bench.name;
    return { name, bench, offers: [], faults: ownFaults(wishes.faults, benches, bench) };
  });

  const offered = new Map<Offer, Record<string, unknown>>();
  for (const path of wishes.sequences) {
    const tries = await Promise.allSettled(
      slots.map(({ bench }) => declarationOf(path, bench.path, wishes)),
    );
    for (const [i, tried] of tries.entries()) {
      if (tried.status === "rejected") continue;
      const { name, params } = tried.value;
      const offer = { id: portablePath(".", resolve(path)), name, path, params: {} };
      slots[i].offers.push(offer);
      offered.set(offer, params);
    }
    if (tries.every((tried) => tried.status === "rejected")) misfit(tries[0].reason);
  }
  const idle = slots.find(({ offers }) => offers.length === 0);
  if (idle) throw new UsageError(`none of the sequences can run on ${idle.bench.path}`);
  const overrides = overridesFor([...offered.values()], wishes.params);
  [...offered.keys()].forEach((offer, i) => offer.params = overrides[i]);
  return slots;
}
