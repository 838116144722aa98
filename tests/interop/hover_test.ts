// What an editor shows on hover is there, and its examples work.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { CDAQ } from "../../lib/bench/instruments/cdaq/line_settings.ts";
import * as jj from "../../lib/bench/instruments/chino_jj/registers.ts";
import * as mr4000 from "../../lib/bench/instruments/mr4000/registers.ts";
import { instrumentOf, MODELS } from "../../lib/bench/instruments/models.ts";
import { run } from "../../mod.ts";
import { Project, ROOT } from "../support/cli.ts";
import { languageServer } from "../support/language_server.ts";
import { runProgram } from "../support/programs.ts";

const MOD = pathToFileURL(join(ROOT, "mod.ts")).href;
const BENCH = Deno.readTextFileSync(join(ROOT, "bench.yaml")).replace(
  "buses:",
  `buses:
  supply: { port: /dev/ttyUSB1 }
  debug: { port: /dev/ttyUSB2 }`,
).replace(
  "simulation:",
  `  loop: { model: cdaq1661, bus: main, address: 6 }
  panel: { model: cdaq1416d, bus: main, address: 7 }
  oven:
    model: modbus
    bus: main
    address: 8
    registers:
      temperature: { table: input, address: 0, type: int16, unit: °C }
      power: { table: holding, address: 0, type: uint16, writable: true, safe: 0 }
  psu:
    model: scpi
    bus: supply
    allow: [query, send]
    setup: ["OUTP:PROT:CLE"]
    points:
      output: { query: "OUTP?", set: "OUTP {value}", choices: { "off": "0", "on": "1" }, safe: "off" }
      voltageSetpoint: { query: "VOLT?", set: "VOLT {value}", unit: V, min: 0, max: 30, safe: 0 }
      current: { query: "MEAS:CURR?", unit: mA, scale: 1000 }
  uart:
    model: console
    bus: debug
    prompt: "> "
    safe: none
    replies:
      version: "1.4.2"
      selftest: { text: "selftest: ok", later: button down, after: 2000 }
      reboot: ready in 80 ms
      "hex:02 10 03": { bytes: "06" }
  mes:
    model: http
    url: https://mes.example
    calls:
      route: { path: "/units/{serial}", simulate: { allowed: true } }
      reserve: { method: POST, path: /addresses, simulate: { mac: "02:00:00:00:00:01" } }
  tools: { model: command, calls: { flash: { run: [flash-tool, "{image}"] } } }
simulation:
  inputs: { scanner.11: 22, scanner.12: 23 }`,
);
const SETTINGS = { "chino-jj": jj.SETTINGS, mr4000: mr4000.SETTINGS };
const ANSWERS = {
  "Is the green lamp on?": true,
  "Resistance on the label?": 20,
  "Colour of the lamp?": "green",
  "Batch code?": "B7",
  "Clamp the unit": "done",
  "Press the button": "done",
};

const INSTRUMENTS = join(ROOT, "lib/bench/instruments");
const EXAMPLES = [
  join(ROOT, "lib/sandbox/test_api.ts"),
  join(ROOT, "lib/sandbox/test_options.ts"),
  ...readdirSync(INSTRUMENTS, { recursive: true }).filter((name) => name.endsWith("driver.ts"))
    .map((name) => join(INSTRUMENTS, name)),
].flatMap((path) =>
  [...Deno.readTextFileSync(path).matchAll(/@example(.*)\n *\* ```ts\n([^]*?) *\* ```/g)]
    .map(([, title, code]) => ({ title, code: code.replace(/^ *\* ?/gm, "") }))
);
/** From the titles of the devices' examples: each name, and its model. */
const DEVICES = EXAMPLES.flatMap(({ title }) => {
  const found = /devices: \{ (\w+): "(.+)" \}/.exec(title);
  return found ? [found.slice(1)] : [];
});

Deno.test("every model has an example, or is a variant of one that has", () => {
  const hasExample = (model) =>
    DEVICES.some(([, of]) => of === model || instrumentOf(model).variantOf?.includes(of));
  assert.deepEqual(MODELS.filter((model) => !hasExample(model)), []);
});

Deno.test("every example type-checks, and passes on the simulator", async () => {
  const steps = EXAMPLES.map(({ code }, i) =>
    `await t.step(${JSON.stringify(`${i}: ${code.slice(0, 40).split("\n")[0]}`)}, async () => {
      ${code}});`
  );
  using project = new Project({
    "deno.json": JSON.stringify({ imports: { loopcheck: MOD } }),
    "bench.yaml": BENCH,
    "pictures/clamp.svg": "<svg/>",
    "pictures/lamp.svg": "<svg/>",
    "examples.ts": `import { sequence } from "loopcheck";
      export default sequence({
        name: "Examples",
        devices: ${JSON.stringify(Object.fromEntries(DEVICES))},
        params: { warmUp: 500 },
      }, async ({ ${DEVICES.map(([name]) => name)} }, t) => {${steps.join("\n")}});`,
  });
  const [checked, result] = await Promise.all([
    runProgram(Deno.execPath(), ["check", "examples.ts"], { cwd: project.path(".") }),
    run(project.path("examples.ts"), {
      bench: project.path("bench.yaml"),
      sim: true,
      serial: "A1",
      answers: ANSWERS,
    }),
  ]);
  assert.equal(checked.code, 0, checked.all);
  const failed = result.measurements.filter(({ outcome }) => outcome === "fail");
  assert.equal(result.verdict, "pass", JSON.stringify([result.error, failed]));
});

Deno.test("hover shows an example for all of `t`, and the range of every setting", async () => {
  using project = new Project();
  await using server = await languageServer(project);
  const head = `import type { Devices, Test } from "${MOD}";
    declare const t: Test, d: Devices;`;
  /** The comment that hover shows for each name, typed at the `|` of its line. */
  async function hovers(places) {
    const typed = places.flatMap(([line, names]) => {
      assert.ok(names?.length, `no names are known for ${line}`);
      return names.map((name) => ({ name, line: line.replace("|", `|${name}`) }));
    });
    const shown = await server.at("hover", head, typed.map(({ line }) => line));
    return typed.map((entry, i) => {
      const text = [shown[i]?.contents ?? ""].flat().filter((part) => !part.language)
        .map((part) => part.value ?? part).join("\n");
      // The first block is the type. The comment follows it.
      return { ...entry, comment: text.replace(/^\s*```[^]*?```/, "").trim() };
    });
  }

  const api = Deno.readTextFileSync(join(ROOT, "lib/sandbox/test_api.ts")).split("\n> {\n")[1];
  const members = [...api.matchAll(/^ {2}(?:readonly )?(\w+)/gm)].map(([, name]) => name);
  for (
    const { line, comment } of await hovers([
      ["t.|;", members],
      ['t.step("", () => {}, { |: "" });', ["hint"]],
      ['t.instruct("", { |: "" });', ["image"]],
      ['t.ask("", { |: "" });', ["image", "pattern"]],
    ])
  ) {
    assert.match(comment, /@example/, line);
  }
  const methodsOf = (model) => Object.keys(instrumentOf(model).methods);
  for (
    const { line, comment } of await hovers(
      MODELS.map((model) => [`d["${model}"].|;`, methodsOf(model)]),
    )
  ) {
    assert.match(comment, /\w/, line);
  }
  const settings = await hovers(
    MODELS.filter((model) => methodsOf(model).includes("configure")).map((model) => [
      `d["${model}"].configure({ |: 0 });`,
      model.startsWith("cdaq") ? CDAQ.protectedNames() : Object.keys(SETTINGS[model] ?? {}),
    ]),
  );
  for (const { name, line, comment } of settings) {
    assert.match(
      comment.replace(/\s+/g, " "),
      /\d to \d|[\d`] or (a )?[\d`]/,
      `${line} shows no range: ${comment}`,
    );
    const isProtected = instrumentOf(/"(.*)"/.exec(line)[1]).protectedNames().includes(name);
    assert.equal(comment.includes("`allow`"), isProtected, line);
  }
});
