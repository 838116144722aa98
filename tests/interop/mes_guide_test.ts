// The example of mes.md, against a real server and real programs.
import assert from "node:assert/strict";
import { finish, Project } from "../support/cli.ts";
import { blocksOf } from "../support/docs.ts";
import { Postgres } from "../support/postgres.ts";

Deno.test("the guide's units are routed, flashed, reported, labelled and synced", async () => {
  const files = blocksOf("mes.md").filter(({ file }) => file).map(({ file, text }) => [file, text]);
  using project = new Project({
    ...Object.fromEntries(files),
    "bin/flash-tool": `#!/bin/sh\necho "$@" >> flashed\necho verified 2.1\nexit $(cat code)`,
    "bin/print-label": `#!/bin/sh\necho "$1" >> labels`,
    "code": "0",
  });
  for (const name of ["flash-tool", "print-label"]) {
    Deno.chmodSync(project.path("bin", name), 0o755);
  }
  const reported = [];
  let takesResults = true;
  await using mes = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      const text = await request.text();
      if (request.headers.get("authorization") !== "Bearer k7-guide") {
        return new Response("", { status: 401 });
      }
      if (request.method === "GET") {
        return Response.json({ allowed: !request.url.endsWith("/SN-2"), reason: "wrong station" });
      }
      if (!takesResults) return new Response("", { status: 503 });
      const { serial, verdict } = JSON.parse(text);
      reported.push(`${serial} ${verdict}`);
      return Response.json({});
    },
  );
  await using database = await Postgres.create();
  const env = {
    PATH: `${project.path("bin")}:${Deno.env.get("PATH")}`,
    MES_URL: `http://127.0.0.1:${mes.addr.port}/api`,
    MES_TOKEN: "k7-guide",
    LOOPCHECK_DATABASE_URL: database.url,
  };
  const cli = async (expected, ...args) => {
    const { code, all } = await finish(project.spawn(args, { env }));
    assert.equal(code, expected, all);
    return all;
  };
  const test = (serial, code) => cli(code, "run", "final.ts", "--serial", serial);

  await test("SN-1", 0);
  assert.match(await test("SN-2", 3), /NOT TESTED Final test.*wrong station/s);
  takesResults = false;
  await test("SN-3", 0);
  project.write({ code: "2" });
  await test("SN-4", 3);
  await cli(3, "deliver");
  takesResults = true;
  await cli(0, "deliver");
  await cli(0, "replay", "results");
  assert.deepEqual(reported, ["SN-1 pass", "SN-3 pass", "SN-4 error"]);
  assert.equal(project.read("labels"), "SN-1\nSN-3\n");
  assert.equal(project.read("flashed"), "--image firmware.bin\n".repeat(3));

  const third = project.runFolders().find((folder) => folder.includes("SN-3"));
  Deno.removeSync(project.path(third, "attachments/flash.log"));
  assert.match(await cli(0, "sync"), /flash.log is gone/);
  assert.equal(
    await database.query(`select serial, name, encode(content, 'hex') from loopcheck_files
      join loopcheck_runs on id = run_id where name like 'attachments/%'`),
    `SN-1|attachments/flash.log|${new TextEncoder().encode("verified 2.1\n").toHex()}`,
  );
});
