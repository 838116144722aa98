import { RunError, UsageError } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import { VERSION } from "../base/version.ts";
import { suggest } from "../base/words.ts";
import { columns } from "./columns.ts";
import { type Command, parseCommandLine } from "./command.ts";
import type * as First from "./recover_first.ts";
import { interruption } from "./signals.ts";
import { drainTerminals, err, out } from "./terminal.ts";

/** Each command is the file of its name under `commands`. */
export const COMMANDS: Record<string, string> = {
  run: "Run sequences on the bench, or on the simulator",
  replay: "Run recordings again, without hardware",
  init: "Start a project. It overwrites nothing",
  check: "Find mistakes in sequences, bench files and limits files, without hardware",
  coverage: "Find the bad units that a sequence would pass, on the simulator",
  trace: "Print a recording as readable text, with its frames decoded",
  ports: "List this machine's serial ports",
  scan: "Look for devices on a port. It only reads",
  call: "Make one call to a device, and print the result",
  commission: "Give a device the address and baud rate that the bench file has for it",
  sim: "Serve the bench's simulated devices to other programs",
  safe: "Put every output of the bench in its safe state",
  station: "Serve the operator's page",
  dashboard: "Serve pages of yield, runs and units, with no bench",
  certificate: "Write the test certificate of a unit that has passed",
  history: "List past runs",
  stats: "Show yield, failures and each measurement's capability",
  gauge: "Make a gauge R&R study from past runs, or from a table",
  sync: "Send runs to the PostgreSQL database in LOOPCHECK_DATABASE_URL",
  deliver: "Send the results that still wait for an MES or another server",
  cache: "Fetch every package now, so that this machine can work offline",
};

/** These make safe what unfinished runs left, even if their command line has a mistake. */
const RECOVERING = ["run", "call", "safe", "station"];

/** Loads one command. Its path is computed so that Deno does not load them all at start-up. */
export async function loadCommand(name: string): Promise<Command> {
  if (!Object.hasOwn(COMMANDS, name)) {
    throw new UsageError(`unknown command "${name}". ${suggest(name, Object.keys(COMMANDS))}`);
  }
  return (await import(import.meta.resolve(`./commands/${name}.ts`))).default;
}

function table(rows: string[][]): string {
  return columns(rows).map((line) => `  ${line}`).join("\n");
}

function overview(): string {
  return `loopcheck ${VERSION}: production-line tests, written in TypeScript\n\n` +
    `Usage: loopcheck COMMAND [ARGUMENTS]\n\n${table(Object.entries(COMMANDS))}\n\n` +
    "Example:\n  loopcheck init my-tests\n\nFor a command's flags and examples: loopcheck COMMAND --help";
}

function help(name: string, { operands, flags, examples }: Command): string {
  const rows = Object.entries(flags).map(([flag, { value, many, help }]) => [
    `--${flag}${value ? ` ${value}` : ""}`,
    help + (many ? "; may be repeated" : ""),
  ]);
  return [
    COMMANDS[name],
    ["Usage: loopcheck", name, operands, rows.length > 0 && "[FLAGS]"].filter(Boolean).join(" "),
    ...(rows.length > 0 ? [table(rows)] : []),
    `Example:\n${examples.map((example) => `  loopcheck ${example}`).join("\n")}`,
  ].join("\n\n");
}

async function dispatch([name, ...args]: string[]): Promise<number> {
  const isHelp = (arg: string) => arg === "--help" || arg === "-h";
  if (name === "help" && args.length > 0) return dispatch([args[0], "--help"]);
  if (name === undefined) {
    err.line(overview());
    return 2;
  }
  if (name === "help" || isHelp(name)) out.line(overview());
  else if (name === "--version" || name === "-V") out.line(`loopcheck ${VERSION}`);
  else {
    const command = await loadCommand(name);
    if (args.some(isHelp)) out.line(help(name, command));
    else {
      let parsed;
      try {
        parsed = parseCommandLine(name, command, args);
      } catch (error) {
        if (!RECOVERING.includes(name)) throw error;
        const { recoverDespite } = await lazy<typeof First>(
          import.meta.resolve("./recover_first.ts"),
        );
        return await recoverDespite(error, args);
      }
      return await command.main(parsed.operands, parsed.values as never);
    }
  }
  return 0;
}

async function exitCodeOf(args: string[]): Promise<number> {
  try {
    return await dispatch(args);
  } catch (error) {
    const foreseen = error instanceof UsageError || error instanceof RunError;
    const text = foreseen
      ? error.message
      : `a bug in loopcheck: ${error instanceof Error ? error.stack : error}`;
    err.line([["bold", "red"], "error: "], text);
    return error instanceof UsageError ? 2 : 3;
  }
}

/** Runs the command line, waits for its output to be read, and returns its exit code. */
export async function main(args: string[]): Promise<number> {
  const code = await exitCodeOf(args);
  const wasInterrupted = interruption.signal.aborted;
  const whole = await drainTerminals(interruption.signal);
  // A signal that cut short nothing but the output must still not look like success.
  return whole || wasInterrupted || code !== 0 ? code : 128 + interruption.number!;
}
