import assert from "node:assert/strict";
import { Project, sequenceText } from "../support/cli.ts";

const sized = (body, params = "range: 100, fan: true") =>
  sequenceText(body, {
    devices: { source: "cdaq1662" },
    definition: `params: { range: 4, fan: false }, variants: {
      small: { serialPattern: "S\\\\d+" }, large: { serialPattern: /L\\d+/, params: { ${params} } } }`,
  });

Deno.test("check tries each variant, or the one that --serial picks", async () => {
  using project = new Project({
    "sequences/sized.ts": sized(`const name: "small" | "large" = t.variant;
      if (name === "small") t.measure("extra", 1);
      t.measure("range", 1, { min: 0 });
      await source.setCurrent(1, t.params.range);`),
    "sequences/plain.ts": sequenceText(
      `const none: null = t.variant; t.measure("none", String(none), { equals: "null" });`,
    ),
    "limits.csv": "name,variant,min,max\nrange,large,0,2\nextra,small,0,2\n",
  });
  const each = await project.cli("check");
  assert.match(each.err, /sized.ts:\d+: .*100.* \(variant large\)\n1 mistake/);
  const one = await project.cli("check", "--serial", "S1");
  assert.equal(one.code, 0, one.err);
  assert.match((await project.cli("check", "--serial", "X1")).err, /"X1" fits no variant/);
});

Deno.test("check finds a wrong variant in a sequence's types and in a limits file", async () => {
  using project = new Project({
    "sequences/sized.ts": sized(
      `if (t.variant === "small") t.measure("extra", 1);
      t.measure("range", t.variant === "huge", { equals: false });`,
      "range: 2",
    ),
    "sequences/wrong.ts": sized("", 'range: "2"'),
    "limits.csv": "name,variant,min,max\nextra,,0,2\nextra,smal,0,2\n",
  });
  const { code, err } = await project.cli("check");
  assert.equal(code, 2);
  assert.match(err, /sized.ts:\d+.*"huge"/);
  assert.match(err, /wrong.ts:\d+.*'string' is not assignable to type 'number'/);
  assert.match(err, /limits.csv:2: .*matched no measurement.*\(variant large/);
  assert.match(err, /limits.csv:3: .*no variant "smal"/);
});
