// An instrument that is in no registry, with a text protocol: "@7 T?\n" is answered by "T=21\n".
import assert from "node:assert/strict";
import { fromLatin1, toLatin1 } from "../../lib/base/bytes.ts";
import { VirtualClock } from "../../lib/base/virtual_clock.ts";
import { Drivers } from "../../lib/bench/drivers/drivers.ts";
import { Lines } from "../../lib/bench/drivers/lines.ts";
import { hostTasks } from "../../lib/bench/instruments/instrument.ts";
import { INSTRUMENTS } from "../../lib/bench/instruments/models.ts";
import { parseFault } from "../../lib/bench/sim/faults.ts";
import { SimulatedBus } from "../../lib/bench/sim/simulated_bus.ts";
import { simulatedPort } from "../../lib/bench/sim/simulated_port.ts";
import { Simulator } from "../../lib/bench/sim/simulator.ts";
import { TwinServer } from "../../lib/bench/sim/twin_server.ts";
import { attachInstruments, validateBench } from "../../lib/bench/validate.ts";
import { candidatesAt } from "../../lib/cli/tools/scan_candidates.ts";
import { Scanner } from "../../lib/cli/tools/scanner.ts";
import { Tracer } from "../../lib/host/replay/tracer.ts";

const protocol = {
  name: "at-text",
  addressSpace: "at-text",
  convertible: false,
  requestLength: (bytes) => /^@.*\n/.exec(toLatin1(bytes))?.[0].length,
  isFor: (request, address) => toLatin1(request).startsWith(`@${address} `),
  refusal: (_request, code) => fromLatin1(`NO=${code}\n`),
  meaning: (bytes) => bytes.at(-1) === 10 ? `says ${toLatin1(bytes).trim()}` : undefined,
};

function find(bytes) {
  const match = /(T|NO)=(\d+)\n/.exec(toLatin1(bytes));
  if (!match) return undefined;
  const [place, value] = [{ start: match.index, end: match.index + match[0].length }, +match[2]];
  if (match[1] === "T") return { ...place, value };
  return { ...place, refusal: { code: value, text: `no, ${value}`, busy: false } };
}

const thermometer = {
  model: "thermometer",
  revision: 1,
  addresses: [1, 9],
  protocol: () => protocol,
  protectedNames: () => [],
  recognise: () => Promise.resolve(true),
  driver(link, { address }) {
    const frame = fromLatin1(`@${address} T?\n`);
    const read = () =>
      link.send({ frame, effect: "read", replyLength: 8, find, damaged: () => false });
    return { read, [hostTasks]: { probe: read } };
  },
  methods: { read: 0 },
  terminals: () => ({ inputs: [], outputs: [] }),
  twin: ({ address }) => ({
    answer: (frame) => toLatin1(frame) === `@${address} T?\n` ? fromLatin1("T=21\n") : undefined,
  }),
};

const ALL = [...INSTRUMENTS, thermometer];
const at = (model, address, more) => ({ model, bus: "main", address, ...more });
const IT = { it: at("thermometer", 7) };

function rig(devices, { faults = [], port = "test", simulation = {} } = {}) {
  const data = { buses: { main: { port } }, devices, simulation };
  const bench = validateBench({ data, where: () => "test" }, ALL);
  const clock = new VirtualClock();
  const simulator = new Simulator(bench, clock, faults.map((spec) => parseFault(spec, bench)));
  const lines = new Lines(clock, (_, bus) => simulatedPort(simulator, bus)).forBench(bench);
  const names = Object.fromEntries(Object.keys(devices).map((name) => [name, name]));
  const tracer = new Tracer(bench, names);
  const trace = [];
  const observe = (id, event) => trace.push(tracer.line({ ...event, id, at: 0 }));
  const drivers = new Drivers(bench, names, { clock, transport: lines.line, observe });
  const call = (device, method, ...args) => {
    observe(1, { type: "call", device, method, args });
    return drivers.perform({ id: 1, device, method, args });
  };
  return { bench, clock, simulator, lines, trace, call };
}

Deno.test("a protocol of an instrument's own is driven, simulated, refused and traced", async () => {
  const { call, trace } = rig({ ...IT, sameAddress: at("cdaq1662", 7), andAgain: at("ex24", 7) });
  assert.equal((await call("it", "read")).value, 21);
  assert.match(trace.join("\n"), /→ .* says @7 T\?\n.*← .* says T=21/);
  const { error } = await rig(IT, { faults: ["it:exception=3"] }).call("it", "read");
  assert.match(error.message, /refused .*: no, 3/);
  assert.throws(() => rig({ ...IT, other: IT.it }), /it has address 7/);
  assert.throws(() => rig(IT, { port: "modbus-tcp://gateway.invalid" }), /carry the at-text/);
});

Deno.test("a served twin knows where a request in its own protocol ends", async () => {
  const { simulator, clock } = rig(IT);
  const server = new TwinServer(new SimulatedBus(simulator, "main", false), clock);
  const requests = [];
  server.onRequest = (request) => requests.push(toLatin1(request));
  const reply = new Promise((write) => server.port = { write, close() {} });
  for (const piece of ["@8 T?\n@7", " T?\n"]) server.data(fromLatin1(piece));
  assert.deepEqual(requests, ["@8 T?\n", "@7 T?\n"]);
  assert.equal(toLatin1(await reply), "T=21\n");
  await server.close();
});

Deno.test("scan gives the same models with the candidates in reverse order", async () => {
  const models = "cdaq1661 cdaq1662 cdaq1416 cdaq1416d chino-jj mr4000 ex24 thermometer".split(" ");
  for (const among of [ALL, ALL.toReversed()]) {
    const { bench, lines } = rig(Object.fromEntries(models.map((m, i) => [m, at(m, i + 1)])));
    const scanner = new Scanner(bench.buses.main, lines, (a, baud) => candidatesAt(a, baud, among));
    const found = [];
    for (let address = 1; address <= 9; address++) found.push(...await scanner.look(address));
    assert.deepEqual(found.map(({ model }) => model), models);
  }
});

Deno.test("scan takes a device's refusal for a device, and a gateway's lack of a route for none", async () => {
  for (const [code, found] of [[2, 1], [10, 0]]) {
    const { bench, lines } = rig({ it: at("cdaq1662", 1) }, { faults: [`it:exception=${code}`] });
    assert.equal((await new Scanner(bench.buses.main, lines).look(1)).length, found);
  }
});

Deno.test("a bench as JSON has no instrument, and gets it back", () => {
  const { bench } = rig({ it: at("cdaq1662", 1) });
  const stored = JSON.stringify(bench);
  assert.ok(stored.includes('"it":{"model":"cdaq1662","bus":"main","address":1,"allow":[]}'));
  assert.deepEqual(attachInstruments(JSON.parse(stored)), bench);
});

const MAP = { registers: { x: { table: "input", address: 0, type: "uint16", uncertainty: 1 } } };
for (
  const [model, terminal, args, more] of [
    ["cdaq1416", "1", [1]],
    ["mr4000", "1", []],
    ["modbus", "x", ["x"], MAP],
  ]
) {
  Deno.test(`${model}: a wire wins over simulation.inputs, and a fault over both`, async () => {
    const read = async (inputs, faults) => {
      const { call } = rig({ source: at("cdaq1662", 1), it: at(model, 2, more) }, {
        faults,
        simulation: { wires: [`source.1 -> it.${terminal}`], inputs },
      });
      await call("source", "setCurrent", 1, 12);
      const { value, error } = await call("it", "read", ...args);
      assert.ifError(error);
      return value;
    };
    const inputs = { [`it.${terminal}`]: 5 };
    assert.deepEqual(await read(inputs), await read({}));
    const fault = terminal === "x" ? "it:x=5" : "it.1:stuck=5";
    assert.notDeepEqual(await read(inputs, [fault]), await read({}));
  });
}
