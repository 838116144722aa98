import assert from "node:assert/strict";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { linuxPorts } from "../../lib/line/port/port_list.ts";
import { benchText, finish, Project, until } from "../support/cli.ts";
import { Rig } from "../support/rig.ts";

Deno.test("ports gives a USB adapter's name and stable path, and leaves out what is not fitted", () => {
  using root = new Project({
    "sys/devices/usb1/idVendor": "0403\n",
    "sys/devices/usb1/idProduct": "6001\n",
    "sys/devices/usb1/product": "FT232R\n",
    "sys/devices/usb1/1-1/ttyUSB0/port_number": "0",
    "sys/class/tty/ttyUSB0/dev": "",
    "sys/class/tty/ttyS1/type": "0\n",
    "sys/class/tty/ttyS1/device/x": "",
    "sys/class/tty/tty1/dev": "",
    "dev/ttyUSB0": "",
    "dev/serial/by-id/.keep": "",
  });
  Deno.symlinkSync(
    root.path("sys/devices/usb1/1-1/ttyUSB0"),
    root.path("sys/class/tty/ttyUSB0/device"),
  );
  Deno.symlinkSync("../../ttyUSB0", root.path("dev/serial/by-id/usb-FTDI"));
  assert.deepEqual(linuxPorts(root.dir), [
    {
      port: root.path("dev/ttyUSB0"),
      stablePath: root.path("dev/serial/by-id/usb-FTDI"),
      description: "FT232R",
      usbId: "0403:6001",
    },
  ]);
});

Deno.test("scan names each model, only reads, and prints lines that make a bench file", async () => {
  const more = [["cdaq1661", 4], ["cdaq1416d", 5], ["mr4000", 6], ["ex24", 7]]
    .map(([model, address]) =>
      `  d${address}: { model: ${model}, bus: main, address: ${address} }\n`
    ).join("");
  await using rig = new Rig((port) => benchText(port).replace("simulation:", more + "simulation:"));
  using project = new Project();
  const { code, out, err } = await project.cli(
    "scan",
    rig.path,
    "--address",
    "1-7",
    "--baud",
    "19200",
    "--wait",
    "200",
  );
  assert.equal(code, 0, err);
  const { devices } = parseBench(out.slice(out.indexOf("buses:")), "pasted");
  assert.deepEqual(Object.values(devices).map(({ model }) => model), [
    "cdaq1662",
    "cdaq1416",
    "chino-jj",
    "cdaq1661",
    "cdaq1416d",
    "mr4000",
    "ex24",
  ]);
  assert.deepEqual(rig.writes, []);
});

Deno.test("call prints the result, obeys the bench, and says when it leaves an output driven", async () => {
  await using rig = new Rig();
  using project = new Project({ "bench.yaml": rig.bench });
  const driven = await project.cli("call", "source", "setCurrents", "[12, 8]");
  assert.match(driven.err, /channel 1 and channel 2 are left driven.*loopcheck safe/);
  const read = await project.cli("call", "meter", "read", "1", "--trace");
  assert.match(read.out, /→ 02 04 01 30 00 01 30 0A.*\n[^]*\n(2\.99|3\.00|3 )\d* ?V ± 0.0061\n$/);
  const writes = rig.writes.length;
  for (
    const args of [["setManualOutput", "61"], ["configure", "{ elevation: 5 }"], [
      "setManualOutput",
      "-1",
    ]]
  ) {
    assert.equal((await project.cli("call", "regulator", ...args)).code, 3);
  }
  assert.equal(rig.writes.length, writes);
  assert.equal((await project.cli("call", "regulator", "stop")).code, 0);
  assert.equal((await project.cli("safe")).code, 0);
  assert.deepEqual([rig.milliamps(1), rig.milliamps(2), rig.twin("regulator").eepromWrites], [
    4,
    4,
    0,
  ]);
});

for (const model of ["cdaq1416", "mr4000"]) {
  Deno.test(`commission moves a ${model} from the factory's address, and verifies it after a power cycle`, async () => {
    const bench = (address) => (port) =>
      `buses: { main: { port: ${port}, timeout: 200, retries: 1 } }\ndevices: { it: { model: ${model}, bus: main, address: ${address} } }`;
    await using rig = new Rig(bench(1));
    using project = new Project({ "bench.yaml": bench(9)(rig.path) });
    assert.match((await project.cli("commission", "it")).err, /Add --yes/);
    assert.deepEqual(rig.writes, []);
    const child = project.spawn(["commission", "it", "--yes"]);
    await until(() => rig.writes.length > 1 && rig.requests.at(-1).startsWith("09"));
    rig.twin("it").powerCycle();
    const { code, all } = await finish(child);
    assert.equal(code, 0, all);
    assert.match(all, /it answers at address 9 at 9600 baud/);
  });
}
