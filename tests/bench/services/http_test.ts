import assert from "node:assert/strict";
import { sendHttp } from "../../../lib/bench/services/http.ts";
import { Secrets } from "../../../lib/bench/services/secrets.ts";
import { fillArguments, fillPath, placesIn } from "../../../lib/bench/services/template.ts";

const TOKEN = 'tok/en "9#x+&Zq';
const same = (text) => text;

function serve(handler) {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, handler);
  const url = `http://127.0.0.1:${server.addr.port}/api/`;
  const send = (path, { device, call, ...occasion } = {}) =>
    sendHttp(
      { url, headers: {}, calls: {}, ...device },
      { method: "GET", path, timeout: 30_000, accept: [], fail: [], ...call },
      { label: "mes.route", values: {}, secrets: new Secrets(), ...occasion },
    );
  return { url, send, [Symbol.asyncDispose]: () => server.shutdown() };
}

function setting(name, value) {
  Deno.env.set(name, value);
  return { [Symbol.dispose]: () => Deno.env.delete(name) };
}

Deno.test("a value fills one part of a URL or one argument, or is refused", () => {
  const expand = (text) => text.replace("${env:A}", "a&b");
  assert.equal(
    fillPath("/u/{s}?q={s}&k=${env:A}", { s: "a/b?c#&${env:A}" }, expand),
    "/u/a%2Fb%3Fc%23%26%24%7Benv%3AA%7D?q=a%2Fb%3Fc%23%26%24%7Benv%3AA%7D&k=a%26b",
  );
  const run = ["tool", "{s}", "--n={n}", "{{s}} ${HOME}", "${env:A}"];
  assert.deepEqual(placesIn({ run }), ["s", "n"]);
  assert.deepEqual(
    fillArguments(run, { s: "a b;${env:A}{n}$&", n: -1 }, expand),
    ["tool", "a b;${env:A}{n}$&", "--n=-1", "{s} ${HOME}", "a&b"],
  );
  for (const s of [".", "..", "", undefined, null, NaN, {}, "\0", "\ud800"]) {
    assert.throws(() => fillPath("/u/{s}/x", { s }, same), { kind: "refused", message: /\{s\}/ });
  }
  assert.throws(() => fillPath("/.{s}", { s: "." }, same), /another place/);
  assert.throws(() => fillArguments(["tool", "{s}.bin"], { s: "-x" }, same), /like an option/);
  assert.throws(() => fillArguments(["{s}"], { s: "tool" }, same), /program's name/);
});

Deno.test("a request arrives as the bench says, and a redirect is not followed", async () => {
  const seen = [];
  await using mes = serve(async (request) => {
    const { method, url, headers } = request;
    const keys = ["content-type", "idempotency-key", "x-line"].map((name) => headers.get(name));
    seen.push([method, url, ...keys, await request.text()]);
    return new Response("1.10", { status: 307, headers: { location: "/other" } });
  });
  const reply = await mes.send("/units/{serial}?a=1", {
    device: { headers: { "X-Line": "4" } },
    call: { method: "POST" },
    values: { serial: "../é" },
    input: new TextEncoder().encode('{"é":1}'),
    idempotencyKey: "run-1",
  });
  assert.deepEqual(reply, { status: 307, body: "1.10" });
  assert.deepEqual(seen, [
    ["POST", `${mes.url}units/..%2F%C3%A9?a=1`, "application/json", "run-1", "4", '{"é":1}'],
  ]);
});

Deno.test("a reply is bounded in time and size, can be stopped, and keeps its digits", async () => {
  const stop = new AbortController();
  await using mes = serve(({ url }) => {
    if (url.endsWith("big")) return new Response(new Uint8Array(2 ** 20 + 1));
    if (url.endsWith("id")) return new Response('{"id":12345678901234567891,"n":1.5}');
    if (url.endsWith("stop")) stop.abort();
    return new Response(new ReadableStream({ start: (body) => body.enqueue(Uint8Array.of(49)) }));
  });
  assert.deepEqual((await mes.send("/id")).body, { id: "12345678901234567891", n: 1.5 });
  await assert.rejects(mes.send("/big"), { kind: "bad-reply", message: /larger than 1 MiB/ });
  await assert.rejects(mes.send("/endless", { call: { timeout: 100 } }), { kind: "no-reply" });
  await assert.rejects(mes.send("/stop", { signal: stop.signal }), { kind: "aborted" });
});

Deno.test("half a reply is no reply", async () => {
  using server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const answered = server.accept().then(async (connection) => {
    await connection.read(new Uint8Array(4096));
    await connection.write(
      new TextEncoder().encode("HTTP/1.1 200 OK\r\ncontent-length: 4\r\n\r\n12"),
    );
    connection.close();
  });
  await using mes = serve(() => new Response());
  const device = { url: `http://127.0.0.1:${server.addr.port}` };
  await assert.rejects(mes.send("/", { device }), { kind: "no-reply", message: /was closed/ });
  await answered;
});

Deno.test("a secret reaches the server, and is hidden however the reply spells it", async () => {
  using _ = setting("HTTP_TEST_TOKEN", TOKEN);
  let seen;
  await using mes = serve(({ url, headers }) => {
    const [key, basic] = [headers.get("x-key"), headers.get("authorization")];
    seen = [key, new URL(url).searchParams.get("k"), atob(basic.slice(6))];
    const form = String(new URLSearchParams({ key }));
    return Response.json({ [key]: [key, JSON.stringify(key), url.split("?")[1], form], basic });
  });
  const mark = "${secret:HTTP_TEST_TOKEN}";
  const device = { url: mes.url.replace("//", `//me:${mark}@`), headers: { "X-Key": mark } };
  const { basic, ...rest } = (await mes.send(`/?k=${mark}`, { device })).body;
  assert.deepEqual(seen, [TOKEN, TOKEN, `me:${TOKEN}`]);
  const name = "[HTTP_TEST_TOKEN]";
  assert.deepEqual(rest, { [name]: [name, `"${name}"`, `k=${name}`, `key=${name}`] });
  assert.equal(basic, `Basic bWU6${name}`);

  for (const [value, message] of [["", /HTTP_TEST_TOKEN is empty/], ["a\nb", /header X-Key may/]]) {
    Deno.env.set("HTTP_TEST_TOKEN", value);
    await assert.rejects(mes.send("/", { device }), { kind: "refused", message });
  }
});

Deno.test("a value in braces stays in them, or is refused", () => {
  const fill = (argument, s) => fillArguments(["tool", argument], { s }, same)[1];
  assert.deepEqual(placesIn({ run: ["{a:braces} {{b}} {{{c}}}"] }), ["a"]);
  assert.equal(fill("program {s:braces} {{{s}}}", "C:\\a [b] $c"), "program {C:\\a [b] $c} {{s}}");
  for (
    const argument of ["program {s:braces}", "program {fw/{s}.bin}", "if 1 { echo {{x}} {s} }"]
  ) {
    for (const s of ["a} ; shutdown; {", "{", "a\\", "a\\\nb"]) {
      assert.throws(() => fill(argument, s), { kind: "refused", message: /inside braces/ });
    }
  }
  assert.equal(fill('{"a":{s}}', '{"b":1}'), '{"a":{"b":1}}');
  assert.equal(fill("{{x}} {s}", "}"), "{x} }");
});

Deno.test("a reply is decoded by any usual name of its charset, and never garbled", async () => {
  await using mes = serve(({ url }) => {
    const [charset, hex] = url.split("/").slice(-2).map(decodeURIComponent);
    const headers = { "content-type": `text/plain; charset=${charset}` };
    return new Response(Uint8Array.fromHex(hex), { headers });
  });
  // The bytes are from iconv.
  for (
    const [text, hex, charsets] of [
      ["똠합격", "8c63c7d5b0dd", "MS949 CP949 x-windows-949 'ms949' UHC EUC_KR euckr euc-kr"],
      ["ผ่าน", "bce8d2b9", "windows-874 TIS-620 TIS620 MS874 cp874 x-windows-874 x-IBM874"],
      ["合格", "8d878a69", "CP932 MS932 Shift_JIS x-sjis"],
      ["合格", "bacfb8f1", "MS936 cp936 x-mswin-936 GBK"],
      ["合格", "a658aee6", "MS950 CP950 x-windows-950"],
      ["합격", "feffd569aca9", "UTF-16 utf16 UTF-8"],
      ["합격", "fffe69d5a9ac", "UTF-16"],
      ["é", "e9", "ISO8859_1 Cp1252 WIN1252"],
      ["합격", "ed95a9eab2a9", "UTF8 utf8mb4 MS949"],
    ]
  ) {
    for (const charset of charsets.split(" ")) {
      assert.equal((await mes.send(`/${charset}/${hex}`)).body, text, charset);
    }
  }
  await assert.rejects(mes.send("/cp437/82"), { kind: "bad-reply", message: /charset cp437/ });
});
