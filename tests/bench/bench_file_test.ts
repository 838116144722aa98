import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { UsageError } from "../../lib/base/errors.ts";
import { parseBench, readBench } from "../../lib/bench/bench_file.ts";
import { parseNumber } from "../../lib/base/input/number_text.ts";
import { Project } from "../support/cli.ts";
import { bytesOf, utf16 } from "../support/encodings.ts";

const CLEAN = `name: line-1
buses:
  main: { port: COM3, baud: 19200 }
devices:
  source:
    model: cdaq1662
    bus: main
    address: 17
    output:
      safe: 4.5
`;

async function read(content) {
  using project = new Project({ "bench.yaml": content });
  return (await readBench(project.path("bench.yaml"))).bench;
}

Deno.test("a bench file reads the same however it was saved", async () => {
  const clean = await read(CLEAN);
  assert.deepEqual([clean.devices.source.address, clean.devices.source.output.safe], [17, 4.5]);
  const forms = {
    "a byte-order mark": "\ufeff" + CLEAN,
    "UTF-16": utf16("\ufeff" + CLEAN),
    "UTF-16 with no mark": utf16(CLEAN),
    "big-endian UTF-16": utf16("\ufeff" + CLEAN).swap16(),
    "CRLF": CLEAN.replaceAll("\n", "\r\n"),
    "a Korean comment": bytesOf("# ", [0xc0, 0xfc, 0xb7, 0xf9], "\n" + CLEAN),
    "a Thai comment": bytesOf("# ", [0xa1, 0xc3, 0xd0, 0xe1, 0xca], "\n" + CLEAN),
    "a Western comment": bytesOf("# Pr", [0xfc], "fstand\n" + CLEAN),
    "capitals": CLEAN.replace(/model|baud|devices|cdaq1662/g, (word) => word.toUpperCase()),
    "stray spaces": CLEAN.replaceAll("\n", "  \n\n"),
    "quoted numbers": CLEAN.replace("17", '"17"').replace("19200", "'19200'"),
    "hexadecimal": CLEAN.replace("17", "0x11"),
    "a leading zero": CLEAN.replace("17", "017"),
    "a decimal comma": CLEAN.replace("4.5", "4,5"),
  };
  for (const [form, content] of Object.entries(forms)) {
    assert.deepEqual(await read(content), clean, form);
  }
});

Deno.test("a mistake in a bench file names its line and its cause", async () => {
  const mistakes = [
    [
      CLEAN.replace("address", "adress"),
      /bench.yaml:8: unknown key "adress". Did you mean "address"/,
    ],
    [CLEAN.replace("cdaq1662", "cdaq1626"), /bench.yaml:6: .*Did you mean "cdaq166/],
    [CLEAN.replace("bus: main", "bus: mian"), /bench.yaml:7: .*"main"/],
    [CLEAN.replace("4.5", "4,500"), /bench.yaml:10: .*"4,500" is ambiguous/],
    [CLEAN.replace("4.5", "40"), /bench.yaml:\d+: .*20/],
    [CLEAN + "name: again", /bench.yaml:11: "name" is given twice/],
    [CLEAN.replace("  main:", "\tmain:"), /bench.yaml:3: not valid YAML: Tabs/],
    ["", /is empty/],
    ["a: " + "[".repeat(100_000), /nested too deeply/],
    ["#".repeat(2 ** 20 + 1), /too large: a bench file may have 1 MB/],
    [bytesOf("PK", [3, 4, 0, 0xff, 0xff]), /not a text file/],
  ];
  for (const [content, message] of mistakes) {
    await assert.rejects(read(content), { name: "UsageError", message });
  }
});

Deno.test("a damaged bench file is read or refused, and never crashes", () => {
  const edit = fc.tuple(fc.nat(CLEAN.length), fc.nat(6), fc.string({ maxLength: 4 }));
  const property = fc.property(fc.array(edit, { maxLength: 3 }), (edits) => {
    const text = edits.reduce(
      (to, [at, n, put]) => to.slice(0, at) + put + to.slice(at + n),
      CLEAN,
    );
    try {
      assert.equal(parseBench(text, "bench.yaml").format, 1);
    } catch (error) {
      assert.ok(error instanceof UsageError, error.stack);
      assert.match(error.message, /^bench.yaml/);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

Deno.test("any number reads back from its own text, with a point or a comma, or is called ambiguous", () => {
  const property = fc.property(fc.integer(), fc.nat(6), (digits, places) => {
    const text = (digits / 10 ** places).toFixed(places);
    assert.equal(parseNumber(text).value, Number(text));
    const parsed = parseNumber(text.replace(".", ",").replace("-", "−"));
    if (/^-?[1-9]\d{0,2}\.\d{3}$/.test(text)) assert.match(parsed.mistake, /ambiguous/);
    else assert.equal(parsed.value, Number(text));
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
