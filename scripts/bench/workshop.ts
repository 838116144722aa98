// What the benchmarks share: a scratch project, timing, and the table.
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const CLI: string = fileURLToPath(new URL("../loopcheck.ts", import.meta.url));
export const scratch: string = Deno.makeTempDirSync({ prefix: "loopcheck-bench-" });

/** The full path of one of the repository's own files. */
export function inRepository(path: string): string {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}

/** Writes a file in the scratch project. */
export function write(name: string, text: string): void {
  Deno.writeTextFileSync(join(scratch, name), text);
}

/** Writes `test.ts`, a sequence with one device, `it`. */
export function writeSequence(model: string, body: string): void {
  write(
    "test.ts",
    `import { sequence } from "loopcheck";
    export default sequence({ name: "Benchmark", devices: { it: "${model}" }, timeout: 1e8 }, async ({ it }, t) => {
      ${body}
    });`,
  );
}

/** Starts a program in the scratch project. */
export function start(
  program: string,
  args: string[],
  stdout: "piped" | "null" = "null",
): Deno.ChildProcess {
  return new Deno.Command(program, { args, cwd: scratch, stdin: "null", stdout }).spawn();
}

/** Starts the command line. */
export function loopcheck(...args: string[]): Deno.ChildProcess {
  return start(Deno.execPath(), ["run", "-A", CLI, ...args]);
}

/** The address that a server prints as it starts. */
export async function urlOf(host: Deno.ChildProcess): Promise<string> {
  let text = "";
  for await (const chunk of host.stdout.values({ preventCancel: true })) {
    const url = /(http:\S+)\s/.exec(text += new TextDecoder().decode(chunk))?.[1];
    if (url) return url;
  }
  throw new Error("the server did not start");
}

/** The milliseconds that a program takes. Throws unless it succeeds. */
export async function time(begin: () => Deno.ChildProcess): Promise<number> {
  const began = performance.now();
  const { code } = await begin().status;
  if (code !== 0) throw new Error(`a benchmarked program ended with code ${code}`);
  return performance.now() - began;
}

/** The median of each of several measurements, taken in turn so that they share the machine's moods. */
export async function medians(
  rounds: number,
  ...measures: (() => Promise<number>)[]
): Promise<number[]> {
  const samples = measures.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, measure] of measures.entries()) samples[i].push(await measure());
  }
  return samples.map((values) => values.sort((a, b) => a - b)[Math.floor(rounds / 2)]);
}

/** Prints a row of a Markdown table. */
export function row(work: string, measured: string, target: string, met: boolean): void {
  console.log(`| ${work} | ${measured} | ${target} | ${met ? "met" : "**missed**"} |`);
}

/** Prints the row for a run among many, which is to cost no more than an empty `deno run`. */
export async function rowOfRunCost(work: string, ms: number): Promise<void> {
  write("empty.ts", "");
  const [empty] = await medians(15, () => time(() => start(Deno.execPath(), ["run", "empty.ts"])));
  const detail = `${ms.toFixed(0)} ms; empty \`deno run\` ${empty.toFixed(0)}`;
  row(work, `${(ms / empty).toFixed(1)} × (${detail})`, "≤ 1 ×", ms <= empty);
}
