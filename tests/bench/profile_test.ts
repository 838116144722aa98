import assert from "node:assert/strict";
import { join } from "node:path";
import { sha256 } from "../../lib/base/bytes.ts";
import { parseBench, readBench } from "../../lib/bench/bench_file.ts";
import { DeviceLocks } from "../../lib/bench/drivers/device_locks.ts";
import { benchJsonSchema, profileJsonSchema } from "../../lib/bench/json_schema.ts";
import { SHIPPED_PROFILES } from "../../lib/bench/shipped_profiles.ts";
import { validateBench } from "../../lib/bench/validate.ts";
import { Standby } from "../../lib/host/standby.ts";
import { clash, placesOf } from "../../lib/web/station/clash.ts";
import { Project, ROOT, sequenceText } from "../support/cli.ts";

const PSU = `identity: PS-30
setup: ["*CLS", "SYST:REM"]
points:
  output: { query: "OUTP?", set: "OUTP {value}", choices: { off: 00, on: 1.0 }, safe: off }
  volts:
    { query: "VOLT?", set: "VOLT {value}", unit: V, min: 0, max: 30, safe: 0 }
  current: { query: "MEAS:CURR?", unit: mA, scale: 1000 }
`;

function benchWith(keys = "", profile = "./psu.yaml") {
  return `buses: { usb: { port: /dev/loopcheck-no-such-port } }
devices:
  psu:
    model: scpi
    bus: usb
    profile: ${profile}
    ${keys}
`;
}

async function load(keys, psu = PSU, profile = undefined) {
  using project = new Project({ "at/bench.yaml": benchWith(keys, profile), "at/psu.yaml": psu });
  return (await readBench(project.path("at/bench.yaml"))).bench;
}

Deno.test("a bench entry wins key by key, and the profile's order stays", async () => {
  const bench = await load(
    'setup: "*RST"\n    Points: { extra: { query: "X?" }, Volts: { MAX: 12 } }',
    PSU,
    "..\\at\\psu.yaml",
  );
  const { identity, setup, points, profile } = bench.devices.psu;
  assert.deepEqual([identity, setup, profile], ["PS-30", ["*RST"], undefined]);
  assert.deepEqual(Object.keys(points), ["output", "volts", "current", "extra"]);
  assert.partialDeepStrictEqual(points.volts, { query: "VOLT?", min: 0, max: 12 });
  assert.deepEqual(points.output.choices, { off: "00", on: "1.0" });
  const stored = JSON.parse(JSON.stringify(bench));
  assert.deepEqual(validateBench({ data: stored, where: () => "stored" }), bench);
});

Deno.test("a mistake is placed in the file that has it", async () => {
  const cases = [
    ["", PSU.replace("max: 30", "max: lots"), /psu.yaml:6: .*volts.max/],
    ["points: { volts: { max: 9 } }", PSU.replace("unit: V", "unti: V"), /psu.yaml:6: unknown key/],
    ["points: { volts: { max: lots } }", PSU, /bench.yaml:7: .*volts.max/],
    ["pauseAfterWrite: long", PSU + "pauseAfterWrite: 5", /bench.yaml:7: /],
    ["", PSU + "allow: [send]", /psu.yaml:8: allow: it belongs in the bench file/],
    ["", PSU + "model: modbus", /bench.yaml:6: .*psu.yaml:8 is for the model "modbus"/],
    ["", "# nothing", /psu.yaml:1: the profile is empty/],
    ["", "- a", /psu.yaml:1: expected keys/],
    ["address: 1", PSU, /bench.yaml:7: .*has no address/],
    ["output: { volts: { max: 31 } }", PSU, /bench.yaml:7: .*only narrows/],
    ["output: { volts: { min: 1 } }", PSU, /shuts out the safe value, 0/],
    ["output: { volt: { max: 1 } }", PSU, /no such point. Did you mean "volts"/],
    ["output: { current: { max: 1 } }", PSU, /cannot be set/],
    ["output: { output: { max: 0 } }", PSU, /only a number/],
  ];
  for (const [keys, psu, message] of cases) await assert.rejects(load(keys, psu), message);
  await assert.rejects(load("", PSU, "gone.yaml"), /bench.yaml:6: .*cannot read the profile/);
  await assert.rejects(load("", PSU, "psu"), /Known: keysight-34461a, .* path: \.\/psu.yaml/);
});

Deno.test("a line end may be typed with or without double quotes", async () => {
  for (const typed of ['"\\r\\n"', "'\\r\\n'", "\\r\\n"]) {
    assert.equal((await load(`terminator: ${typed}`)).devices.psu.terminator, "\r\n");
  }
});

Deno.test("every shipped profile is listed, and loads by its name", async () => {
  const files = [...Deno.readDirSync(join(ROOT, "lib/bench/profiles"))].map(({ name }) => name);
  assert.deepEqual(files.sort(), SHIPPED_PROFILES.map((name) => `${name}.yaml`));
  for (const name of SHIPPED_PROFILES) await load("", PSU, name.toUpperCase());
});

Deno.test("a changed profile changes the bench's hash, and outdates a waiting run", async () => {
  using project = new Project({
    "plain.yaml": "name: plain",
    "bench.yaml": benchWith(),
    "psu.yaml": PSU,
    "test.ts": sequenceText("", { devices: { psu: "scpi" } }),
  });
  const plain = await readBench(project.path("plain.yaml"));
  assert.equal(plain.hash, await sha256(Deno.readFileSync(plain.path)));
  const before = await readBench(project.path("bench.yaml"));
  assert.deepEqual(before.files, [project.path("bench.yaml"), project.path("psu.yaml")]);
  const standby = await Standby.start(project.path("test.ts"), { bench: before.path, sim: true });
  try {
    assert.ok(standby.isCurrent);
    project.write({ "psu.yaml": PSU.replace("30,", "31,") });
    assert.ok(!standby.isCurrent);
  } finally {
    await standby.close();
  }
  assert.notEqual((await readBench(before.path)).hash, before.hash);
});

Deno.test("the JSON Schemas ask for no key that the other file may hold", () => {
  const ofScpi = ({ properties }) => properties.model.const === "scpi";
  const [whole, part] = benchJsonSchema().properties.devices.additionalProperties.anyOf
    .filter(ofScpi);
  assert.deepEqual(whole.required, ["model", "bus", "points"]);
  assert.deepEqual(part.required, ["model", "bus", "profile"]);
  assert.ok(!("address" in part.properties));
  const { properties, required } = profileJsonSchema().anyOf.find(ofScpi);
  assert.deepEqual([required, "format" in properties, "bus" in properties], [[], true, false]);
});

const SCPI = 'model: scpi, points: { v: { query: "V?" } }';
const on = (bus, ...devices) =>
  parseBench(
    `buses: { b: { port: ${bus} } }\ndevices:\n` +
      devices.map((keys, i) => `  d${i}: { bus: b, ${keys} }`).join("\n"),
    "bench.yaml",
  );

Deno.test("a serial port's own keys are refused where they mean nothing", () => {
  assert.partialDeepStrictEqual(on("COM3, dataBits: 7, rts: RS485, dtr: false", SCPI).buses.b, {
    dataBits: 7,
    rts: "rs485",
    dtr: "off",
  });
  assert.throws(() => on('"tcp://127.0.0.1:1", rts: on', SCPI), /rts: it is for a serial port/);
  assert.throws(() => on("COM3, dataBits: 7", "model: cdaq1416, address: 1"), /needs 8 data bits/);
});

Deno.test("a device with no address shares its port with no device, slot or run", async () => {
  const meter = "model: cdaq1416, address: 1";
  assert.throws(() => on("COM3", SCPI, meter), /d0 is on this bus too, and a scpi device needs/);
  assert.throws(() => on("COM3", meter, SCPI), /needs a bus to itself/);

  using server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const port = `"tcp://127.0.0.1:${server.addr.port}"`;
  const [lone, modbus, wisco] = [SCPI, meter, "model: ex24, address: 1, protocol: wisco"]
    .map((keys) => on(port, keys));
  const places = await placesOf([lone]);
  assert.match(clash(lone, lone, places), /needs a port to itself/);
  assert.match(clash(modbus, lone, places), /needs a port to itself/);
  assert.equal(clash(modbus, wisco, places), undefined);
  {
    using first = new DeviceLocks(lone), second = new DeviceLocks(lone);
    await first.use("d0");
    await assert.rejects(second.use("d0"), /d0 \(scpi on tcp:.*\) is in use/);
    await first.write("d0");
  }
  using first = new DeviceLocks(modbus), second = new DeviceLocks(wisco);
  await first.write("d0");
  await second.write("d0");
});
