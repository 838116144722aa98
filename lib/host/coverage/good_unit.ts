// The run that all others are compared with.
import { UsageError } from "../../base/errors.ts";
import { show } from "../../base/words.ts";
import type { Result } from "../../verdict/result.ts";
import { agreeable, answering } from "../answers.ts";
import type { SandboxPool } from "../launch/pool.ts";
import { Session } from "../session.ts";
import { chooseVariant, variantsOf } from "../variants.ts";
import type { TrialSetup } from "./trials.ts";

/** The least and the most of a quantity. */
export type Range = [low: number, high: number];

/** What a run with no fault showed. */
export interface GoodUnit {
  result: Result;
  /** The bench's name for each of the sequence's devices. */
  names: Record<string, string>;
  /** The values of each terminal that anything depended on. */
  seen: Map<string, Range>;
  /** The real milliseconds that it took. */
  took: number;
}

async function open(setup: TrialSetup, pool: SandboxPool): Promise<Session> {
  const { file, bench, limits, params } = setup;
  return await Session.open([await pool.take(file)], {
    bench: bench.path,
    recordedBench: bench,
    sim: true,
    git: false,
    origin: { seed: "unit 0", loadedAt: new Date() },
    params,
    limits,
  });
}

/** The variant that the setup picks, or else each one. `undefined` stands for a sequence with none. */
export async function variantsToCover(
  setup: TrialSetup,
  pool: SandboxPool,
): Promise<(string | undefined)[]> {
  await using session = await open(setup, pool);
  const [{ declaration }] = session.ready;
  const all = variantsOf(declaration);
  if (all.length > 0 && (setup.variant ?? setup.serial) === undefined) return all;
  return [chooseVariant(declaration, setup.serial, setup.variant, "engineering") ?? undefined];
}

function refusal({ variant, error, measurements }: Result): UsageError {
  const reasons = error ? [error.message] : measurements
    .filter(({ outcome }) => outcome === "fail")
    .map(({ name, reason }) => reason ? `${name}: ${reason}` : name);
  const unit = variant === null ? "a good unit" : `a good unit of the variant ${show(variant)}`;
  return new UsageError(
    [`${unit} does not pass in simulation, so no fault can be judged`, ...reasons.slice(0, 5)]
      .join("\n  "),
  );
}

/** Runs a unit with no fault. Throws a `UsageError` unless it passes. */
export async function runGoodUnit(setup: TrialSetup, pool: SandboxPool): Promise<GoodUnit> {
  const start = performance.now();
  const seen = new Map<string, Range>();
  await using session = await open(setup, pool);
  const [ready] = session.ready;
  const { result } = await session.run(ready, {
    variant: setup.variant,
    serial: setup.serial,
    purpose: "engineering",
    source: false,
    ask: answering(setup.answers, agreeable),
    tap(terminal, value) {
      if (!Number.isFinite(value)) return;
      const [low, high] = seen.get(terminal) ?? [value, value];
      seen.set(terminal, [Math.min(low, value), Math.max(high, value)]);
    },
  });
  if (result.verdict !== "pass") throw refusal(result);
  return { result, names: ready.names, seen, took: performance.now() - start };
}
