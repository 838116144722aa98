// Records the simulated runs under fixtures/ again, for after a sequence has changed: those of the
// sequences that are named, or of all.
import { fileURLToPath } from "node:url";

/** For each sequence, the fault of the bad unit that it must fail. */
const BAD_UNITS = {
  current_loop: "source.1:gain=-0.7%",
  jj_manual_output: "regulator:load=25",
  mr4000_totaliser: "counter.1:gain=1.02",
  ex24_inputs: "scanner.12:offset=15",
  isolator: "isolator:bow=0.08",
};

/** The serial numbers that pick a variant. */
const SERIALS: Record<string, string> = { isolator: "P1001" };

const out = Deno.makeTempDirSync();
for (const [name, fault] of Object.entries(BAD_UNITS)) {
  if (Deno.args.length > 0 && !Deno.args.includes(name)) continue;
  for (const [verdict, ...faults] of [["pass"], ["fail", "--fault", fault]]) {
    const record = `fixtures/${name}.simulated.${verdict}.jsonl`;
    const run = ["run", `sequences/${name}.ts`, "--sim", "--station", "simulator", ...faults];
    if (name in SERIALS) run.push("--serial", SERIALS[name]);
    const { code } = await new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", "scripts/loopcheck.ts", ...run, "--out", out, "--record", record],
      cwd: fileURLToPath(new URL("..", import.meta.url)),
      stderr: "inherit",
    }).output();
    if (code !== (verdict === "pass" ? 0 : 1)) throw new Error(`${record}: exit code ${code}`);
    console.log(record);
  }
}
Deno.removeSync(out, { recursive: true });
