import { toHex } from "../../base/bytes.ts";
import { messageOf, UsageError } from "../../base/errors.ts";
import { bytesIn } from "../../base/portable.ts";
import { isReading } from "../../base/reading.ts";
import { findDevice, readBench } from "../../bench/bench_file.ts";
import { type Device, hasAddress, INSTRUMENT } from "../../bench/device.ts";
import { yaml } from "../../base/deps/yaml.ts";
import { parseNumber } from "../../base/input/number_text.ts";
import { dataOf } from "../../base/input/yaml_data.ts";
import { isService } from "../../bench/services/service.ts";
import { sourceOf } from "../../host/run_header.ts";
import { Lines } from "../../bench/drivers/lines.ts";
import { Tracer } from "../../host/replay/tracer.ts";
import { sourceWarning } from "../../records/report/wording.ts";
import { journalFolders } from "../../safety/journal_folders.ts";
import { unconfirmed } from "../../safety/recovery.ts";
import { turnToRecover } from "../../safety/recovery_turn.ts";
import { simulatedLines } from "../../bench/sim/simulated_lines.ts";
import { callDirectly } from "../tools/direct_call.ts";
import { command, type FlagValues } from "../command.ts";
import { DEFAULT_BENCH, FLAGS } from "../flags.ts";
import { recoverFirst } from "../recover_first.ts";
import { catchSignals } from "../signals.ts";
import { err, out } from "../terminal.ts";

/** `00E5` is hexadecimal without its `0x`, and no way to write zero. */
function refuseBareHex(text: string): void {
  const parsed = /^[+-]?0\d*e\d+$/i.test(text.trim()) && parseNumber(text);
  if (parsed && "mistake" in parsed) throw new UsageError(parsed.mistake);
}

/** A number, a word, or YAML such as `[4, 12]` and `{ softStart: 2 }`. */
function argumentOf(text: string): unknown {
  try {
    refuseBareHex(text);
    const number = parseNumber(text);
    if ("value" in number) return number.value;
    if (!/^([[{"]|true$|false$)/.test(text)) return text;
    const document = yaml.parseDocument(text);
    // Refuses what a file may not have either, such as an alias that contains itself.
    dataOf(document.contents, () => null, (_, message) => {
      throw new UsageError(message);
    });
    yaml.visit(document, {
      Scalar(_, { value, source = "" }) {
        if (typeof value === "number") refuseBareHex(source);
      },
    });
    return yaml.parse(text);
  } catch (error) {
    throw new UsageError(`cannot read the argument ${text}: ${messageOf(error).split("\n")[0]}`);
  }
}

/** Which argument is a text, to be sent as it was typed: `007` is not 7 there. */
function textArgument(device: Device, method: string, [point]: string[]): number | undefined {
  if (!hasAddress(device) && ["query", "send", "expect", "call"].includes(method)) return 0;
  if (method !== "write" || !device[INSTRUMENT].points) return undefined;
  const { points, registers } = device as Record<string, unknown>;
  const named = (points ?? registers) as Record<string, { type: string } | undefined>;
  return named[point]?.type === "text" ? 1 : undefined;
}

/** A list is numbered from 1, or by `labels`. */
function show(value: unknown, margin = "", labels: unknown[] = []): string {
  if (isReading(value)) {
    const { unit, status, uncertainty } = value;
    return [
      value.value ?? NaN,
      Number.isFinite(value.value) && unit,
      uncertainty && `± ${uncertainty}`,
      status !== "ok" && `(${status} range)`,
    ]
      .filter((part, i) => i === 0 || part).join(" ");
  }
  if (typeof value !== "object" || value === null) return String(value ?? "done");
  const bytes = bytesIn(value);
  if (bytes) return toHex(bytes);
  if (Array.isArray(value) && !value.some(isReading)) return JSON.stringify(value);
  return Object.entries(value).map(([key, part], i) =>
    `${margin && "\n"}${!margin && i ? "\n" : ""}${margin}${
      Array.isArray(value) ? labels[i] ?? i + 1 : key
    }: ${show(part, margin + "  ")}`
  ).join("");
}

const CALL_FLAGS = {
  bench: FLAGS.bench,
  sim: FLAGS.sim,
  trace: { help: "Show the frames" },
  json: FLAGS.json,
};

async function call(
  [name, method, ...texts]: string[],
  flags: FlagValues<typeof CALL_FLAGS>,
): Promise<number> {
  const file = await readBench(flags.bench ?? DEFAULT_BENCH);
  const { bench } = file;
  const device = findDevice(file, name);
  const args = texts.map((text, i) =>
    i === textArgument(bench.devices[device], method, texts) ? text : argumentOf(text)
  );
  const isOutside = isService(bench.devices[device]);
  const isSimulated = flags.sim || await sourceOf(bench, [device]) === "simulation";
  const lines = flags.sim || isSimulated && isOutside ? simulatedLines(bench, []) : new Lines();
  // A call on a bus is short, and one that is cut off could leave an output driven without a word.
  const { signal } = catchSignals();
  if (isSimulated) {
    err.line(["cyan", sourceWarning("simulation")]);
  }
  const tracer = new Tracer(bench, { [device]: device });
  const { value, error, driven, leftover } = await callDirectly(bench, lines, device, {
    method,
    args,
  }, (event) => {
    const line = flags.trace && tracer.line(event);
    if (line) (flags.json ? err : out).line(line);
  }, isOutside ? signal : undefined);
  for (const cause of [error, leftover]) {
    if (!cause) continue;
    const { fails = "error", message, unpowered } = cause;
    if (unpowered) err.line([["bold", "red"], "error: "], `${unpowered}\n  ${message}`);
    else err.line([["bold", "red"], `${fails}: `], message);
  }
  if (!error) {
    flags.json ? out.json(value ?? null) : out.line(show(value, "", args.find(Array.isArray)));
  }
  if (driven.length > 0) {
    const where = flags.bench ? ` --bench ${flags.bench}` : "";
    const left = error ? "may be left driven" : `${driven.length > 1 ? "are" : "is"} left driven`;
    err.line([
      ["bold", "yellow"],
      `${device} ${driven.join(" and ")} ${left}. When you are done, run: loopcheck safe${where}`,
    ]);
  }
  if (error?.fails && !error.unpowered && !leftover) return 1;
  return error?.kind === "usage" ? 2 : error || leftover ? 3 : 0;
}

export default command({
  operands: "DEVICE METHOD [ARGUMENT…]",
  flags: CALL_FLAGS,
  examples: ["call meter read 1 --trace", "call regulator configure '{ softStart: 2 }'"],

  main: (operands, flags) =>
    recoverFirst(flags.sim ? [] : [flags.bench ?? DEFAULT_BENCH], async (recovered) => {
      if (unconfirmed(recovered).length === 0) return await call(operands, flags);
      // The call goes ahead all the same: it may be what finds the fault. The guard waits meanwhile.
      using _turn = await turnToRecover(await journalFolders(flags.bench ?? DEFAULT_BENCH));
      await call(operands, flags);
      return 3;
    }),
});
