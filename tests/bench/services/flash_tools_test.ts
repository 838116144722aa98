import assert from "node:assert/strict";
import { readBench } from "../../../lib/bench/bench_file.ts";
import { flashToolWarnings } from "../../../lib/bench/services/flash_tools.ts";
import { Project } from "../../support/cli.ts";
import { blocksOf } from "../../support/docs.ts";

Deno.test("a flashing tool whose exit code would mislead gets a warning", async () => {
  using project = new Project({
    "bench.yaml": `devices:
  tools:
    model: command
    calls:
      a: { run: [JLinkExe, -CommandFile, plain.jlink] }
      b: { run: [python, -m, esptool, write-flash], fail: [2] }
      c: { run: [/usr/bin/openocd], fail: [1] }
      d: { run: [JLinkExe, -ExitOnError, 1, -CommandFile, plain.jlink] }
      e: { run: [JLink.exe, -CommandFile, strict.jlink] }
      f: { run: [esptool.py, write_flash] }
      g: { run: [own-tool], fail: [1, 2] }`,
    "plain.jlink": "loadfile a.hex\nexit\n",
    "strict.jlink": "ExitOnError 1\nloadfile a.hex\nexit\n",
  });
  const [a, b, c, ...rest] = flashToolWarnings((await readBench(project.path("bench.yaml"))).bench);
  assert.match(a, /^tools.a: .*Add -ExitOnError 1/);
  assert.match(b, /^tools.b: .*Remove 2 from fail/);
  assert.match(c, /^tools.c: .*Remove 1 from fail/);
  assert.deepEqual(rest, []);
});

Deno.test("the guide's recipes for the three tools get no warning", async () => {
  const { text } = blocksOf("mes.md").find(({ text }) => text.includes("JLinkExe"));
  using project = new Project({ "bench.yaml": text });
  const { bench } = await readBench(project.path("bench.yaml"));
  assert.deepEqual(Object.keys(bench.devices.tools.calls), ["esp", "jlink", "openocd"]);
  assert.deepEqual(flashToolWarnings(bench), []);
});
