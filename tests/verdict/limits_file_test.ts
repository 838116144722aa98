import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { UsageError } from "../../lib/base/errors.ts";
import { parseLimits, readLimits } from "../../lib/verdict/limits_file/limits_file.ts";
import { Project } from "../support/cli.ts";
import { bytesOf, utf16 } from "../support/encodings.ts";

const CLEAN = "name,min,max,unit\nloop,-0.5,12.05,mA\n";

async function read(content, name = "limits.csv", evidence = "") {
  using project = new Project({ [name]: content });
  const { rows } = await readLimits(project.path(name), evidence);
  return rows.map(({ name, bounds: { min, max, unit } }) => [name, min, max, unit]);
}

Deno.test("a limits file reads the same however it was saved", async () => {
  const forms = {
    "clean": CLEAN,
    "a byte-order mark and CRLF": "\ufeff" + CLEAN.replaceAll("\n", "\r\n"),
    "Excel's Unicode text": utf16("\ufeff" + CLEAN.replaceAll(",", "\t")),
    "semicolons and decimal commas": "name;min;max;unit\nloop;-0,5;12,05;mA",
    "quoted decimal commas": 'name,min,max,unit\nloop,"-0,5","12,05",mA',
    "a sep= line": "sep=|\n" + CLEAN.replaceAll(",", "|"),
    "a title": 'Limits for the 5" unit,,,\n,,,\n' + CLEAN,
    "empty rows and columns": ",name,,min,max,unit,\n,,,,,,\n,loop,,-0.5,12.05,mA,\n\n",
    "spaces and capitals": " Name , MIN , Max , Unit \n loop , -0.5 , 12.05 , mA ",
    "a typographic minus": CLEAN.replace("-", "−"),
    "a note": "name,min,max,unit,Comment\nloop,-0.5,12.05,mA,agreed in May",
    "a tolerance with ±": "name,nominal,tolerance,unit\nloop,5.775,±6.275,mA",
  };
  for (const [form, content] of Object.entries(forms)) {
    assert.deepEqual(await read(content), [["loop", -0.5, 12.05, "mA"]], form);
  }
  const yaml = "- { Name: loop, min: -0.5, max: '12.05', unit: mA }";
  assert.deepEqual(await read(yaml, "limits.yaml"), [["loop", -0.5, 12.05, "mA"]]);
  assert.deepEqual(await read("name,nominal,tolerance\na,0x14,± 0.5 %"), [[
    "a",
    19.9,
    20.1,
    undefined,
  ]]);
});

Deno.test("names in Korean, Thai and Western code pages are read", async () => {
  const names = {
    "전류": [0xc0, 0xfc, 0xb7, 0xf9],
    "กระแส": [0xa1, 0xc3, 0xd0, 0xe1, 0xca],
    "Prüfung": [0x50, 0x72, 0xfc, 0x66, 0x75, 0x6e, 0x67],
  };
  for (const [name, bytes] of Object.entries(names)) {
    const [[found]] = await read(bytesOf("name,min\n", bytes, ",1"), "limits.csv", name);
    assert.equal(found, name);
  }
});

Deno.test("a doubtful limits file is refused with its line and its cause", async () => {
  const mistakes = [
    ["name;max\na;1,234", /limits.csv:2: .*"1,234" is ambiguous/],
    ["name;min;max\na;0,5;1.234", /limits.csv:2: .*"1.234" is ambiguous/],
    ["name,min,max\na,1,5,2,5", /limits.csv:2: "2" is in a column with no heading.*quotes/],
    ["name,min,mxa\na,1,2", /limits.csv:1: unknown column "mxa". Did you mean "max"/],
    ["name,min,max\na,,", /limits.csv:2: "a": it has no bound/],
    ["name,min,max\na,2,1", /limits.csv:2: "a": .*min/],
    ["name,min\na,1\na,2", /limits.csv:3: "a" is given twice/],
    ["name,max\na,5%", /limits.csv:2: .*ambiguous/],
    ['name,min,note\na,1,"open\nb,2,\nc,3,6"', /limits.csv:4: a quote .* runs on over other rows/],
    ["name,min,max,note\na,11,95,12", /limits.csv:2: .*decimal comma/],
    ["name,nominal,tolerance,unit\na,50,2%,%", /limits.csv:2: .*ambiguous/],
    ["min,max\n1,2", /no header row with a "name" column/],
    ["name,min\n" + "a,1\n".repeat(10_001), /the limit is 10,000 rows/],
  ];
  for (const [content, message] of mistakes) {
    await assert.rejects(read(content), { name: "UsageError", message });
  }
});

Deno.test("any text is read as rows with a bound, or refused", () => {
  const piece = fc.constantFrom(
    ...'name min max nominal unit , ; \t \n " 1 2,5 - ± % a : ['.split(" "),
  );
  const property = fc.property(fc.array(piece, { maxLength: 20 }), fc.boolean(), (pieces, yaml) => {
    const text = (yaml ? "- name: a\n  min: " : "name,min\na,") + pieces.join("");
    try {
      for (const { bounds } of parseLimits(text, yaml ? "l.yaml" : "l.csv")) {
        assert.ok(Number.isFinite(bounds.min), text);
      }
    } catch (error) {
      assert.ok(error instanceof UsageError, error.stack);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
