// One-register reads over a pty, beside other clients. Needs gcc, libmodbus-dev and Node.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { standardGap } from "../../lib/line/bus/transport.ts";
import { loopcheck, medians, row, scratch, start, time, write, writeSequence } from "./workshop.ts";

type Client = (port: string, baud: number, gap: number, count: number) => Deno.ChildProcess;

const peers = (...args: (string | number)[]) =>
  start(join(scratch, "peers"), args.map(String), args[0] === "respond" ? "piped" : "null");

const ideal: Client = (port, _, gap, count) => peers("ideal", port, gap, count);
const libmodbus: Client = (port, baud, _, count) => peers("libmodbus", port, baud, count);
const modbusSerial: Client = (port, baud, _, count) =>
  start("node", ["client.cjs", port, `${baud}`, `${count}`]);

const ours: Client = (port, baud, gap, count) => {
  write(
    "bench.yaml",
    `buses: { main: { port: ${port}, baud: ${baud}${gap ? "" : ", gap: 0"} } }
devices: { it: { model: modbus, bus: main, address: 1, registers: { x: { table: input, address: 0, type: uint16 } } } }`,
  );
  // The run's first read is the host's own.
  writeSequence(
    "modbus",
    `for (let i = 2; i < ${count}; i++) await it.read("x"); t.measure("x", await it.read("x"), { equals: 7 });`,
  );
  return loopcheck("run", "test.ts");
};

let violations = 0;

/** Milliseconds a transaction, as the responder sees them. `baud` 0 is unpaced. */
async function pace(client: Client, baud: number, count: number): Promise<number> {
  const gap = baud && standardGap(baud);
  const responder = peers("respond", baud, gap, count);
  const lines = responder.stdout.pipeThrough(new TextDecoderStream()).getReader();
  const port = (await lines.read()).value!.trim();
  await time(() => client(port, baud || 115200, gap, count));
  const [each, violated] = (await lines.read()).value!.split(" ").map(Number);
  if (client === ours) violations += violated;
  responder.kill();
  await responder.status;
  return each;
}

export async function wire(): Promise<void> {
  await time(() =>
    start("gcc", [
      "-O2",
      "-o",
      "peers",
      fileURLToPath(new URL("peers.c", import.meta.url)),
      "-lmodbus",
    ])
  );
  await time(() =>
    start("npm", ["install", "--silent", "--prefix", "peer", "modbus-serial@8.0.25"])
  );
  write(
    "client.cjs",
    `const client = new (require("./peer/node_modules/modbus-serial"))();
    const [port, baudRate, count] = process.argv.slice(2);
    client.connectRTUBuffered(port, { baudRate: +baudRate }).then(async () => {
      for (let i = 0; i < count; i++) await client.readInputRegisters(0, 1);
      process.exit(0);
    });`,
  );
  for (const [baud, count, target] of [[115200, 600, 95], [9600, 150, 99]]) {
    violations = 0;
    const [us, them] = await medians(
      3,
      () => pace(ours, baud, count),
      () => pace(ideal, baud, count),
    );
    const share = 100 * them / us;
    const measured = `${share.toFixed(1)} % (${us.toFixed(3)} ms; ideal ${
      them.toFixed(3)
    }), ${violations} gaps violated`;
    row(`Reads at ${baud} baud`, measured, `≥ ${target} %`, share >= target && violations === 0);
  }
  const [us, node, c] = await medians(
    3,
    ...[ours, modbusSerial, libmodbus].map((client) => () => pace(client, 0, 5000)),
  );
  const measured = `${(us / node).toFixed(2)} × (${us.toFixed(3)} ms; modbus-serial ${
    node.toFixed(3)
  }; libmodbus ${c.toFixed(3)})`;
  row("Reads unpaced, `gap: 0`", measured, "≤ 1.5 ×", us <= 1.5 * node);
}
