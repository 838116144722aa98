import { CLI, until } from "./cli.ts";
import { startServer } from "./programs.ts";

/** A bench with one source and one meter, at these addresses. */
export function slotBench(name, first, port = "/dev/loopcheck-no-such-port") {
  return `name: ${name}
buses: { main: { port: ${port}, baud: 19200, timeout: 200, retries: 1 } }
devices:
  source: { model: cdaq1662, bus: main, address: ${first} }
  meter: { model: cdaq1416, bus: main, address: ${first + 1} }
simulation: { wires: ["source.1 -> meter.1"] }
`;
}

/** It drives 12 mA, and what it does next depends on the unit's serial number. */
export const STATION_SEQUENCE = `import { sequence } from "loopcheck";
export default sequence({ name: "Loop", devices: { source: "cdaq1662", meter: "cdaq1416" } },
async ({ source, meter }, t) => {
  await meter.setMode(1, "current");
  await t.step("drive", () => source.setCurrent(1, 12));
  await t.sleep(50);
  const nominal = t.serial.includes("BAD") ? 13 : 12;
  t.measure("loop current", await meter.read(1), { nominal, tolerance: 0.1, unit: "mA" });
  if (t.serial.includes("ASK")) {
    await t.confirm("Is the lamp <b>on</b>?");
    t.measure("supply", await t.ask("Supply volts?", { type: "number" }), { min: 23 });
  }
  if (t.serial.includes("SLOW")) await t.step("soak", () => t.sleep(90_000));
});`;

/** `loopcheck station` in a project, on a free port unless one is given. */
export async function startStation(project, flags, env = {}) {
  const port = flags.includes("--port") ? [] : ["--port", "0"];
  const server = await startServer(Deno.execPath(), [
    "run",
    "-A",
    CLI,
    "station",
    ...port,
    ...flags,
  ], {
    cwd: project.dir,
    stderr: "null",
    env,
  });
  return { ...server, ...stationAt(/http:\S+/.exec(server.line)[0]) };
}

/** A client of the station at this URL. */
export function stationAt(url) {
  const state = async () => await (await fetch(`${url}api/state`)).json();
  const send = async (route, body = {}) => {
    const response = await fetch(`${url}api/${route}`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
    });
    return { status: response.status, ...await response.json() };
  };
  const post = (slot, action, body) => send(`slots/${slot}/${action}`, body);
  return {
    url,
    state,
    send,
    post,
    scan: (text) => send("scan", { text }),
    start: (slot, serial) => post(slot, "start", { sequence: "test.ts", serial }),
    /** Waits until a slot asks a question, and gives it. */
    async asks(slot) {
      let question;
      await until(async () => question = (await state()).slots[slot - 1].run?.question, "asking");
      return question;
    },
    /** Waits until a slot is in a phase, and gives its state. */
    async reaches(slot, phase) {
      let view;
      await until(async () => (view = (await state()).slots[slot - 1]).phase === phase, phase);
      return view;
    },
  };
}
