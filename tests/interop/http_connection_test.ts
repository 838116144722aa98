// Proxies and certificate stores are read from a process's environment, so each case is a process.
import assert from "node:assert/strict";
import { finish, Project, sequenceText } from "../support/cli.ts";
import { runProgram } from "../support/programs.ts";

const LOOPBACK = { hostname: "127.0.0.1", port: 0, onListen() {} };

/** A private authority, and its certificate for 127.0.0.1. */
async function certify(project) {
  const issue = async (name, ...rest) => {
    const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name}`;
    const files = ["-keyout", `${name}.key`, "-out", `${name}.pem`];
    const made = await runProgram("openssl", [...args.split(" "), ...files, ...rest], {
      cwd: project.dir,
    });
    assert.equal(made.code, 0, made.all);
  };
  await issue("ca");
  await issue(
    "mes",
    ...["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "subjectAltName=IP:127.0.0.1"],
    ...["-addext", "basicConstraints=CA:FALSE"],
  );
  return { cert: project.read("mes.pem"), key: project.read("mes.key") };
}

Deno.test("no variable sends a call to a proxy, and the system's authorities are trusted", async () => {
  using project = new Project({
    "a.ts": sequenceText(
      `for (const one of [plain, secure]) {
        t.measure(one === plain ? "a" : "b", (await one.call("ask")).body, { equals: "direct" });
      }`,
      { devices: { plain: "http", secure: "http" } },
    ),
  });
  const direct = () => new Response("direct");
  await using plain = Deno.serve(LOOPBACK, direct);
  await using secure = Deno.serve({ ...LOOPBACK, ...await certify(project) }, direct);
  await using proxy = Deno.serve(LOOPBACK, () => new Response("proxy", { status: 502 }));
  const device = (url) => `{ model: http, url: "${url}", calls: { ask: { path: / } } }`;
  project.write({
    "bench.yaml": `devices:
  plain: ${device(`http://127.0.0.1:${plain.addr.port}`)}
  secure: ${device(`https://127.0.0.1:${secure.addr.port}`)}`,
  });
  const proxied = { NODE_USE_ENV_PROXY: "1", NO_PROXY: "", no_proxy: "" };
  for (const name of ["HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"]) {
    proxied[name] = proxied[name.toLowerCase()] = `http://127.0.0.1:${proxy.addr.port}`;
  }
  // Deno ignores DENO_CERT if this machine sets NODE_EXTRA_CA_CERTS.
  const usual = { ...proxied, NODE_EXTRA_CA_CERTS: "" };
  const run = (env) => finish(project.spawn(["run", "a.ts"], { env: { ...usual, ...env } }));
  // SSL_CERT_FILE is where Linux's own store is looked for.
  for (const name of ["SSL_CERT_FILE", "NODE_EXTRA_CA_CERTS", "DENO_CERT"]) {
    const { code, all } = await run({ [name]: project.path("ca.pem") });
    assert.equal(code, 0, `${name}: ${all}`);
  }
  assert.match((await run({})).all, /secure.ask .*To trust your own authority/s);
});
