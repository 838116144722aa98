import { UsageError } from "../../base/errors.ts";
import { count, duration } from "../../base/words.ts";
import { validateBench } from "../../bench/validate.ts";
import { parseGateway } from "../../line/port/tcp_port.ts";
import { Lines } from "../../bench/drivers/lines.ts";
import { type Finding, Scanner } from "../tools/scanner.ts";
import { command, numberFlag } from "../command.ts";
import { FLAGS } from "../flags.ts";
import { catchSignals } from "../signals.ts";
import { err, out } from "../terminal.ts";

/** The likeliest first. */
const BAUDS = "9600,19200,38400,57600,115200,4800,2400";
const BAR_WIDTH = 24;

function addressesIn(text: string): number[] {
  const listed = text.split(",").flatMap((part) => {
    const [first, last = first] = part.split(/-(.*)/, 2).map((end) =>
      numberFlag("address", end, 0, 255)!
    );
    if (last < first) throw new UsageError(`--address ${part}: the range runs backwards`);
    return Array.from({ length: last - first + 1 }, (_, i) => first + i);
  });
  return [...new Set(listed)];
}

function progress(done: number, total: number, elapsed: number): string {
  const bar = "#".repeat(Math.round(BAR_WIDTH * done / total)).padEnd(BAR_WIDTH, "-");
  const left = done > 0 ? `, about ${duration(elapsed / done * (total - done))} left` : "";
  return `[${bar}] ${Math.floor(100 * done / total)} %${left}`;
}

function benchEntry({ model, address, protocol }: Finding): string {
  const name = `${model.replace("-", "_")}_${address}${
    protocol === "modbus-ascii" ? "_ascii" : ""
  }`;
  const own = model === "modbus" ? `, protocol: ${protocol}, registers: {}` : "";
  const note = model === "modbus" ? " # fill in its registers" : "";
  return `  ${name}: { model: ${model}, bus: main, address: ${address}${own} }${note}`;
}

function describe({ model, address, baud, protocol, garbled }: Finding): string {
  const what = garbled
    ? "damaged replies. Two devices may share this address, as they do from the factory"
    : model === "modbus"
    ? "a device that is none of the known models"
    : `likely a ${model}`;
  return `address ${address} at ${baud} baud (${protocol}): ${what}`;
}

export default command({
  operands: "PORT",
  flags: {
    address: { value: "LIST", help: "The addresses to try, such as 1-10,17 (0-247)" },
    baud: { value: "LIST", help: `The baud rates to try (${BAUDS})` },
    parity: { value: "PARITY", help: "none, even or odd (none)" },
    "data-bits": { value: "BITS", help: "7 or 8 (8). With 7, Modbus RTU is not tried" },
    wait: { value: "MS", help: "How long to wait for each reply (60; a slow device needs more)" },
    json: FLAGS.json,
  },
  examples: ["scan /dev/ttyUSB0", "scan COM10 --address 1-10 --baud 9600,19200"],

  async main([port], flags) {
    const addresses = addressesIn(flags.address ?? "0-247");
    // A gateway's baud rate is set in the gateway.
    const bauds = (flags.baud ?? (parseGateway(port) ? "9600" : BAUDS)).split(",")
      .map((text) => numberFlag("baud", text, 300, 4_000_000)!);
    const timeout = numberFlag("wait", flags.wait, 1, 60_000) ?? 60;
    const dataBits = numberFlag("data-bits", flags["data-bits"], 7, 8);
    const bits = dataBits === 7 ? { dataBits } : {};
    const { signal } = catchSignals();
    const findings: Finding[] = [];
    const began = performance.now();
    for (const [round, baud] of bauds.entries()) {
      const main = { port, baud, ...bits, parity: flags.parity ?? "none", timeout, retries: 0 };
      const bench = validateBench({ data: { buses: { main } }, where: () => "scan" });
      await using benchLines = new Lines().forBench(bench);
      await benchLines.line("main").open();
      const scanner = new Scanner(bench.buses.main, benchLines);
      for (const [i, address] of addresses.entries()) {
        if (signal.aborted) break;
        const bar = progress(
          round * addresses.length + i,
          bauds.length * addresses.length,
          performance.now() - began,
        );
        if (i === 0 && !err.interactive) err.line(`${bar}: ${baud} baud`);
        err.status(`${bar}: address ${address} at ${baud} baud`);
        for (const finding of await scanner.look(address)) {
          findings.push(finding);
          err.raw("");
          if (flags.json) out.json(finding);
          else out.line([finding.garbled ? "yellow" : "green", describe(finding)]);
        }
      }
      if (signal.aborted) break;
    }
    err.line(
      `Found ${count(findings.length, "device")}${
        signal.aborted ? " before the scan was stopped" : ""
      }.`,
    );
    if (findings.length === 0) {
      err.line(
        "Check power, try swapping the A and B lines, or try another --parity or a longer --wait.",
      );
    }
    const sound = flags.json ? [] : findings.filter(({ garbled }) => !garbled);
    for (const [baud, found] of Map.groupBy(sound, ({ baud }) => baud)) {
      const framing = (dataBits === 7 ? ", dataBits: 7" : "") +
        (flags.parity ? `, parity: ${flags.parity}` : "");
      out.line(
        `\nbuses:\n  main: { port: ${JSON.stringify(port)}, baud: ${baud}${framing} }\ndevices:`,
      );
      for (const finding of found) out.line(benchEntry(finding));
    }
    return findings.length > 0 ? 0 : 1;
  },
});
