// Aliases, merge keys, nesting and code fences, in each kind of YAML file that users write.
import assert from "node:assert/strict";
import { parseYaml } from "../../lib/base/input/yaml_file.ts";
import { parseBench } from "../../lib/bench/bench_file.ts";
import { parseLimits } from "../../lib/verdict/limits_file/limits_file.ts";

const BENCH = `buses: { main: { port: /dev/loopcheck-no-such-port } }
devices: { psu: { model: scpi, bus: main, profile: ./own.yaml } }`;
const READERS = {
  "bench.yaml": (text) => parseBench(text, "bench.yaml"),
  "limits.yaml": (text) => parseLimits(text, "limits.yaml"),
  "own.yaml": (text) =>
    parseBench(BENCH, "bench.yaml", new Map([["own.yaml", new TextEncoder().encode(text)]])),
};

const linesOf = (length, line) => Array.from({ length }, (_, i) => line(i)).join("\n");
/** Each anchor holds the one before it `width` times. */
const chain = (first, length, width, wrap) =>
  linesOf(length, (i) => `a${i}: &a${i} ${i ? wrap(Array(width).fill(`*a${i - 1}`)) : first}`);

Deno.test("YAML that cannot be read is refused with its line and its cause", () => {
  const mistakes = [
    ["name: a\nformat: &a [*a]", /2: the alias \*a .* contains itself/],
    ["a: &a\n  b: &b\n    <<: *a", /3: the alias \*a .* contains itself/],
    ["name: a\nidentity: *IDN?", /2: the alias \*IDN\? has no anchor .* needs quotes/],
    [chain("[]", 100, 1, (list) => `[${list}]`), /32: it is nested too deeply/],
    [chain("{}", 100, 1, (list) => `{ <<: ${list} }`), /32: it is nested too deeply/],
    ["a: " + '["]", '.repeat(5000), /1: it is nested too deeply/],
    [linesOf(100, (i) => `${" ".repeat(i)}a:`), /3\d: it is nested too deeply/],
    [`a: &a ${"x".repeat(10_000)}\nb: [${Array(900).fill("*a")}]`, /2: aliases repeat too much/],
    ["a: &a b\nc: { <<: *a }", /2: << merges keys and values/],
    ["a: &a { b: c }\nd: { <<: *a, <<: *a }", /2: "<<" is given twice. Write a list/],
    ["&k name: a\n*k : b", /2: "name" is given twice/],
    ["name: {{serial}}", /1: a key must be a single value/],
    ["format: { toString: 1 }", /1: the name "toString" is reserved/],
    ["name: !env LINE", /1: the tag !env is not supported/],
    ["name: a\n---\nname: b", /2: .*a second document/],
    ["```yaml\nname: a\n```\n", /1: this line is a Markdown code fence/],
    ["Here it is:\n\n~~~\n- name: a\n~~~\nGood luck", /3: this line is a Markdown code fence/],
    ["  ```yaml\n  name: a\n  ```", /1: this line is a Markdown code fence/],
    ["name: a\n```", /2: this line is a Markdown code fence/],
    ["name: |\n  ```\n  a\n  ```\nb: [", /5: not valid YAML/],
  ];
  for (const [file, read] of Object.entries(READERS)) {
    for (const [text, { source }] of mistakes) {
      const message = new RegExp(`^${file}:${source}`);
      assert.throws(() => read(text), { name: "UsageError", message });
    }
  }
  assert.throws(() => parseLimits("```csv\nname,max\na,1\n```", "a.csv"), /a.csv:4: .*code fence/);
});

Deno.test("aliases that multiply are refused, even if they hold nothing", () => {
  for (
    const text of [
      chain("[]", 12, 9, (list) => `[${list}]`),
      chain("{ a: b }", 12, 9, (list) => `{ <<: [${list}] }`),
    ]
  ) assert.throws(() => parseYaml(text, "a.yaml"), /a.yaml:\d: aliases repeat too much/);
});

Deno.test("a mapping's own key wins over a merged one in any letter case, and keeps its place", () => {
  const { data } = parseYaml(
    `a: &a { Baud: 1200, x: 1, y: 1 }
b: &b { y: 2, z: 2 }
before: { baud: 4800, <<: *a }
after: { <<: [*a, *b], baud: 4800, "<<z": 3 }`,
    "a.yaml",
  );
  assert.equal(JSON.stringify(data.before), '{"baud":"4800","x":"1","y":"1"}');
  assert.equal(JSON.stringify(data.after), '{"baud":"4800","x":"1","y":"1","z":"2","<<z":"3"}');
});

Deno.test("an anchor may be used on every row, and brackets in a text are not nesting", () => {
  const rows = parseLimits(
    "- &row { name: first, max: !!float 5 }\n" +
      linesOf(1200, (i) => `- { <<: *row, name: "[${i}" }`),
    "limits.yaml",
  );
  assert.deepEqual(rows.at(-1), { name: "[1199", bounds: { max: 5 }, where: "limits.yaml:1201" });
});

Deno.test("a value keeps its type through an alias", () => {
  const { typedAt } = parseYaml(`a: &a { n: 1, t: "1" }\nb: { <<: *a, 2: true }`, "a.yaml");
  assert.deepEqual(typedAt(["b"]), { n: 1, t: "1", 2: true });
});
