// Other people's SCPI clients, against the twin of each shipped profile.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { Project, ROOT } from "../support/cli.ts";
import { runProgram, startSim } from "../support/programs.ts";

/** Lines as open drivers send them. A query is followed by its number, or a pattern for its text. */
const SCRIPTS = {
  "keysight-34461a": {
    inputs: "{ it.dcVoltage: 3.3, it.dcCurrent: 0.002, it.resistance: 2e9 }",
    lines: [
      ["*IDN?", /^[^,]+,34461A,[^,]+,[^,]+$/],
      ["MEAS:VOLT:DC?", 3.3],
      [":measure:current:dc?", 0.002],
      ["MEAS:RES?", 9.9e37],
    ],
  },
  "rigol-dp832": {
    inputs: "{ it.current1: 0.1 }",
    lines: [
      ["*IDN?", /,DP832,/],
      ["SOURCE1:VOLTAGE 5"],
      [":SOUR1:CURR 1"],
      ["OUTPUT CH1,ON"],
      ["OUTPUT? CH1", /^ON$/],
      ["SOURCE1:CURRENT?", 1],
      ["MEASURE:VOLTAGE? CH1", 5],
      [":MEAS:CURR? CH1", 0.1],
      ["OUTPUT:CVCC? CH1", /^CV$/],
      ["SOURCE3:VOLTAGE 6"],
      ["SYST:ERR?", /^-222,/],
      ["*RST"],
      ["OUTP? CH1", /^OFF$/],
    ],
  },
  "siglent-spd3303x": {
    inputs: "{ it.regulation2: 1 }",
    lines: [
      ["*IDN?", /,SPD3303X,/],
      ["CH2:VOLT 12"],
      ["OUTP CH2,ON"],
      ["SYST:STAT?", /^0x22$/],
      ["CH2:VOLTage?", 12],
      ["MEAS:VOLT? CH2", 12],
      ["OUTP CH2,OFF"],
      ["MEAS:VOLT? CH2", 0],
    ],
  },
  "siglent-sdl1020x": {
    inputs: "{ it.voltage: 24 }",
    lines: [
      ["*IDN?", /,SDL1020X,/],
      ["SOUR:FUNC RES"],
      ["SOUR:FUNC?", /^RESISTANCE$/],
      [":SOURce:FUNCtion CURRent"],
      ["SOUR:CURR:LEV 1.5"],
      ["SOUR:INP:STAT ON"],
      ["SOUR:INP:STAT?", 1],
      ["MEAS:CURR?", 1.5],
      ["MEAS:VOLT?", 24],
    ],
  },
};
const ENDING = [["NOPE 1"], ["SYST:ERR?", /^-113,/], ["SYST:ERR?", /^\+?0,/], ["*OPC?", 1]];

const PYVISA = `
import sys, pyvisa
name = f"TCPIP::127.0.0.1::{sys.argv[1]}::SOCKET"
it = pyvisa.ResourceManager("@py").open_resource(name, read_termination="\\n", timeout=30000)
for line in sys.argv[2:]:
    if "?" in line:
        print(it.query(line))
    else:
        it.write(line)
        print()
`;

/** Each gives a reply for each line, which is empty for a setting. */
const CLIENTS = {
  // Debian's Python, which is the one that has Debian's PyVISA. It ends its lines with CR LF.
  async PyVISA(port, lines) {
    const { code, out, all } = await runProgram("/usr/bin/python3", ["-c", PYVISA, port, ...lines]);
    assert.equal(code, 0, all);
    return out.split("\n");
  },
  // It makes a connection for each line.
  async lxi(port, lines) {
    const replies = [];
    for (const line of lines) {
      const args = ["scpi", "-r", "-a", "127.0.0.1", "-p", port, "-t", "30", line];
      const { code, out, all } = await runProgram("lxi", args);
      assert.equal(code, 0, `${line}: ${all}`);
      replies.push(out.trim());
    }
    return replies;
  },
};

Deno.test("every shipped profile has a script here, and says that it is untried", () => {
  const folder = join(ROOT, "lib/bench/profiles");
  const files = readdirSync(folder).sort();
  assert.deepEqual(files, Object.keys(SCRIPTS).map((name) => `${name}.yaml`).sort());
  for (const file of files) {
    assert.match(Deno.readTextFileSync(join(folder, file)), /Not tried on hardware/);
  }
});

for (const [profile, { inputs, lines }] of Object.entries(SCRIPTS)) {
  for (const [client, converse] of Object.entries(CLIENTS)) {
    Deno.test(`${client} drives the twin of ${profile}`, async () => {
      using project = new Project({
        "bench.yaml": `buses: { lan: { port: "tcp://127.0.0.1:1" } }
devices: { it: { model: scpi, bus: lan, profile: ${profile} } }
simulation: { inputs: ${inputs} }`,
      });
      await using sim = await startSim(project, "--tcp", "0");
      const { hostname, port } = new URL(sim.port);
      assert.equal(hostname, "127.0.0.1");
      const script = [...lines, ...ENDING];
      const replies = await converse(port, script.map(([line]) => line));
      script.forEach(([line, expected = /^$/], i) => {
        if (expected instanceof RegExp) assert.match(replies[i], expected, line);
        else assert.equal(parseFloat(replies[i]), expected, line);
      });
    });
  }
}
