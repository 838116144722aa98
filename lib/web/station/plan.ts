// What the engineer asked a station to do, checked before the first unit.
import { basename } from "node:path";
import { messageOf, UsageError } from "../../base/errors.ts";
import { findName } from "../../base/words.ts";
import { type BenchFile, changedError, readBench } from "../../bench/bench_file.ts";
import type { Bench } from "../../bench/schema.ts";
import { overridesFor } from "../../host/params.ts";
import { Session, type SessionOptions } from "../../host/session.ts";
import { launch } from "../../host/launch/launch.ts";
import { readSequenceFile } from "../../host/launch/project.ts";
import { parseFault } from "../../bench/sim/faults.ts";
import { chooseVariants } from "../../host/variants.ts";
import type { Declaration } from "../../verdict/messages.ts";
import { Choices, sequenceId } from "./choices.ts";
import { clash, placesOf } from "./clash.ts";

/** A sequence that a slot offers. */
export interface Offer {
  /** What the page names it by. */
  id: string;
  name: string;
  path: string;
  /** As it was when it last loaded. */
  declaration: Declaration;
  /** Those of the overrides that are its own. */
  params: Record<string, unknown>;
}

export interface SlotPlan {
  name: string;
  bench: BenchFile;
  offers: Offer[];
  /** The `id` of the sequence that it begins with, and if that is not offered, why not. */
  chosen: string;
  whyMissing?: string;
  /** Loads a sequence again, and adds it to `offers` or renews it there. Rejects with the reason if it cannot run here. */
  reload(id: string): Promise<void>;
  /** Those of the simulated faults whose target is in its bench. */
  faults: string[];
}

/** A station's files and flags. */
export interface Wishes extends Pick<SessionOptions, "sim" | "limits"> {
  sequences: string[];
  /** Whether the engineer named the sequences, so that no other may run. */
  named: boolean;
  out: string;
  benches: string[];
  faults: string[];
  params: Record<string, unknown>;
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
async function declarationOf(path: string, bench: BenchFile, { limits }: Wishes) {
  const launched = await launch(readSequenceFile(path, bench.path));
  await using session = await Session.open([launched], { bench: bench.path, limits, git: false });
  if (session.bench.hash === bench.hash) return session.ready[0].declaration;
  throw changedError(bench);
}

async function reload(slot: SlotPlan, id: string, wishes: Wishes): Promise<void> {
  const path = wishes.sequences.find((path) => sequenceId(path) === id);
  if (path === undefined && wishes.named) throw new UsageError(`${id} is not offered here`);
  const declaration = await declarationOf(path ?? id, slot.bench, wishes);
  const { name, params: declared } = declaration;
  const known = slot.offers.find((offer) => offer.id === id);
  if (known) return void (known.declaration = declaration);
  const own = Object.entries(wishes.params).filter(([key]) => Object.hasOwn(declared, key));
  const [params] = overridesFor([declared], Object.fromEntries(own));
  slot.offers.push({ id, name, path: path ?? id, declaration, params });
}

async function emptySlots(wishes: Wishes): Promise<SlotPlan[]> {
  const benches = await Promise.all(wishes.benches.map(readBench));
  const places = await placesOf(benches.length > 1 ? benches.map(({ bench }) => bench) : []);
  const choices = new Choices(wishes.out);
  return benches.map((bench, i) => {
    for (const other of benches.slice(0, i)) {
      const why = clash(other.bench, bench.bench, places);
      if (why) throw new UsageError(`${other.path} and ${bench.path} cannot both be slots: ${why}`);
    }
    const namesakes = benches.filter((other) => other.bench.name === bench.bench.name);
    const slot: SlotPlan = {
      name: namesakes.length > 1 ? `${i + 1}: ${basename(bench.path)}` : bench.bench.name,
      bench,
      offers: [],
      chosen: choices.of(bench.path) ?? "",
      reload: (id) => reload(slot, id, wishes),
      faults: ownFaults(wishes.faults, benches, bench),
    };
    return slot;
  });
}

/**
 * A slot for each bench, offering the sequences that fit it. `misfit` hears of one that fits none,
 * and whether the station is to start all the same, because a slot has to show that it is missing.
 */
export async function planSlots(
  wishes: Wishes,
  misfit: (error: UsageError, isChosen: boolean) => void,
): Promise<SlotPlan[]> {
  if (wishes.faults.length > 0 && !wishes.sim) {
    throw new UsageError("--fault needs --sim: faults are only ever simulated");
  }
  const slots = await emptySlots(wishes);
  const offered = new Map<Offer, Record<string, unknown>>();
  for (const path of wishes.sequences) {
    const id = sequenceId(path);
    const tries = await Promise.allSettled(
      slots.map(({ bench }) => declarationOf(path, bench, wishes)),
    );
    for (const [i, tried] of tries.entries()) {
      if (tried.status === "fulfilled") {
        const offer = { id, name: tried.value.name, path, declaration: tried.value, params: {} };
        slots[i].offers.push(offer);
        offered.set(offer, tried.value.params);
      } else if (slots[i].chosen === id) slots[i].whyMissing = messageOf(tried.reason);
    }
    if (tries.every((tried) => tried.status === "rejected")) {
      misfit(tries[0].reason, slots.some(({ chosen }) => chosen === id));
    }
  }
  const idle = slots.find(({ offers, chosen }) => offers.length === 0 && !chosen);
  if (idle && wishes.sequences.length === 0) {
    throw new UsageError(
      "there are no sequences under sequences/. Name the sequence files, as in: loopcheck station loop.ts",
    );
  }
  if (idle) throw new UsageError(`none of the sequences can run on ${idle.bench.path}`);

  // A parameter that no sequence here has may be that of one that does not load.
  const declared = [...offered.values()];
  const isWhole = slots.every(({ offers, chosen, whyMissing }) =>
    !chosen || offers.some(({ id }) => id === chosen) || (wishes.named && !whyMissing)
  );
  const params = Object.entries(wishes.params)
    .filter(([key]) => isWhole || declared.some((own) => Object.hasOwn(own, key)));
  const overrides = overridesFor(declared, Object.fromEntries(params));
  [...offered.keys()].forEach((offer, i) => offer.params = overrides[i]);
  return slots;
}

/** Throws a `UsageError` if no sequence that is offered has the variant of `--variant`. */
export function checkVariant(slots: SlotPlan[], variant: string | undefined): void {
  const all = slots.flatMap(({ offers }) => offers.map(({ declaration }) => declaration));
  if (variant === undefined || all.some(({ variants = {} }) => Object.hasOwn(variants, variant))) {
    return;
  }
  chooseVariants(all, { variant });
}

/** Gives each slot that has never had a sequence its first offer, and keeps that choice. */
export function chooseFirst(slots: SlotPlan[], out: string): void {
  for (const slot of slots.filter(({ chosen }) => !chosen)) {
    slot.chosen = slot.offers[0].id;
    new Choices(out).keep(slot.bench.path, slot.chosen);
  }
}
