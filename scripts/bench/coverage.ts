// What a run costs in `loopcheck coverage`, and whether the host's memory grows with the runs.
import { memoryGauge } from "../../lib/host/launch/memory.ts";
import type { Coverage } from "../../lib/records/coverage/coverage.ts";
import { CLI, inRepository, row, rowOfRunCost, start, write } from "./workshop.ts";

const BENCH = `
buses: { main: { port: /dev/null } }
devices:
  source: { model: cdaq1662, bus: main, address: 1 }
  meter: { model: cdaq1416, bus: main, address: 2 }
simulation:
  parts:
    amplifier:
      inputs: { in: mA }
      params: { span: { nominal: 1, tolerance: 0.01, sigma: 0.005 } }
      outputs: { out: { unit: mA, value: 4 + (in - 4) * span, noise: 0.001 } }
  wires: [source.1 -> amplifier.in, amplifier.out -> meter.1]
`;

const SEQUENCE = `
import { sequence } from "loopcheck";
const devices = { source: "cdaq1662", meter: "cdaq1416" } as const;
export default sequence({ name: "Amplifier", devices }, async ({ source, meter }, t) => {
  await meter.setMode(1, "current");
  for (const mA of [5, 8, 12, 16, 19]) {
    await source.setCurrent(1, mA);
    await t.sleep(50);
    t.measure(mA + " mA", await meter.read(1), { nominal: mA, tolerance: 0.15, unit: "mA" });
  }
});`;

/** Runs the command. Gives its whole time for each run, and the host's peak memory in MB. */
async function cover(...args: string[]): Promise<{ ms: number; runs: number; peak: number }> {
  const began = performance.now();
  const host = start(Deno.execPath(), ["run", "-A", CLI, "coverage", "--json", ...args], "piped");
  const gauge = memoryGauge(host.pid);
  let peak = 0;
  const watch = setInterval(() => peak = Math.max(peak, gauge()), 100);
  const { code, stdout } = await host.output().finally(() => clearInterval(watch));
  // 1 only says that a fault escapes.
  if (code > 1) throw new Error(`a benchmarked coverage ended with code ${code}`);
  const { runs }: Coverage = JSON.parse(new TextDecoder().decode(stdout));
  return { ms: (performance.now() - began) / runs, runs, peak };
}

export async function coverage(): Promise<void> {
  write("bench.yaml", BENCH);
  write("test.ts", SEQUENCE);
  const few = await cover("test.ts", "--units", "1000");
  await rowOfRunCost("Each run of `coverage --units 1000`, five points", few.ms);
  const many = await cover("test.ts", "--units", "10000");
  await rowOfRunCost("Each run of `coverage --units 10000`, five points", many.ms);
  const measured = `${few.peak.toFixed(0)} to ${many.peak.toFixed(0)} MB`;
  const isFlat = many.peak <= 1.2 * few.peak;
  row("The host's peak memory, from 1,000 to 10,000 units", measured, "≤ 1.2 ×", isFlat);

  const examples = [["jj_manual_output.ts"], ["isolator.ts", "--variant", "standard"]];
  for (const [name, ...flags] of examples) {
    const [sequence, bench] = [`sequences/${name}`, "bench.yaml"].map(inRepository);
    const { ms, runs } = await cover(sequence, "--bench", bench, ...flags);
    await rowOfRunCost(`Each of ${runs} runs in the coverage of \`${name}\``, ms);
  }
}
