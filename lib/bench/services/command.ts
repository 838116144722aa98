// Makes one call of a `command` device.
import { type ErrorKind, RunError } from "../../base/errors.ts";
import type { CommandCall, CommandReply, CommandSettings, Occasion, Values } from "./call.ts";
import { environmentWith } from "./environment.ts";
import { runKept } from "./keeper/keeper.ts";
import { MAX_OUTPUT } from "./keeper/order.ts";
import { fillArguments } from "./template.ts";

/**
 * Runs a program with no shell, and gives its reply whatever its exit code. When the promise
 * settles, the program and all that it started have ended.
 */
export async function runCommand(
  device: CommandSettings,
  call: CommandCall,
  { label, values, input, secrets, signal, folder }: Occasion & { folder: string },
): Promise<CommandReply> {
  const failure = (kind: ErrorKind, what: string) =>
    new RunError(kind, secrets.hide(`${label} (${call.run[0]}) ${what}`));
  const expand = (text: string) => secrets.expand(text);
  const [program, ...args] = fillArguments(call.run, values, expand);
  const declared = Object.entries({ ...device.env, ...call.env });
  const env = environmentWith(declared.map(([name, text]) => [name, expand(text)]));
  const risk = Deno.build.os === "windows" && riskOnWindows(program, values);
  if (risk) throw failure("refused", risk);
  if (signal?.aborted) throw failure("aborted", "was stopped");

  const { timeout } = call;
  const order = { program, args, folder, env, timeout, input: input?.toBase64() };
  const outcome = await runKept(order, signal);
  if (!outcome) throw failure("internal", "was cut short: the process that watches it has ended");
  const { stdout, stderr } = secrets.hide({ stdout: outcome.stdout, stderr: outcome.stderr });
  switch (outcome.how) {
    case "exited":
      return { code: outcome.code, stdout, stderr };
    case "not-started":
      throw failure(
        "port",
        `could not be started: ${outcome.reason}\n  Check that it is on the PATH, or give its ` +
          `path from ${folder}`,
      );
    case "timed-out":
      throw failure(
        "no-reply",
        `did not end within ${timeout} ms, and was stopped${
          lastWords(stderr) || lastWords(stdout)
        }`,
      );
    case "too-much":
      throw failure("bad-reply", `printed more than ${MAX_OUTPUT} bytes, and was stopped`);
    case "stopped":
      throw failure("aborted", "was stopped");
    case "unstoppable":
      throw failure("internal", "could not be stopped: it, or a child of it, may still be running");
  }
}

/** Windows gives a batch file to `cmd`, which reads `&` and `%` in a value however it is quoted. */
function riskOnWindows(program: string, values: Values): string | undefined {
  if (/\.(bat|cmd)[. ]*$/i.test(program)) {
    return "is a batch file, which needs a shell. Begin its run with: cmd, /c";
  }
  if (!/(^|[\\/])cmd(\.exe)?$/i.test(program)) return undefined;
  const risky = Object.keys(values).find((name) => /[^\p{L}\p{N}_.:\\-]/u.test(`${values[name]}`));
  return risky && `is a shell, so {${risky}} may hold only letters, digits and _ . : \\ -`;
}

/** The last whole line. One that was cut short could end in a part of a secret. */
function lastWords(output: string): string {
  const line = output.split(/[\r\n]/).slice(0, -1).findLast((line) => line.trim());
  return line ? `\n  It last printed: ${line.trim().slice(0, 200)}` : "";
}
