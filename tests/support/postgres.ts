// A PostgreSQL of one test's own, from Debian's package, on loopback.
import assert from "node:assert/strict";
import { runProgram } from "./programs.ts";

const HOME = "/usr/lib/postgresql";
export const PASSWORD = "only-for-this-test";

export class Postgres {
  #dir = Deno.makeTempDirSync({ prefix: "loopcheck-postgres-" });
  #bin = `${HOME}/${Math.max(...[...Deno.readDirSync(HOME)].map(({ name }) => +name))}/bin`;

  /** `tls` gives it a certificate for localhost, and `hba` is its `pg_hba.conf`. */
  static async create({ tls = false, hba } = {}) {
    const server = new Postgres();
    {
      using free = Deno.listen({ hostname: "127.0.0.1", port: 0 });
      server.port = free.addr.port;
    }
    server.url = `postgres://line:${PASSWORD}@127.0.0.1:${server.port}/postgres`;
    Deno.writeTextFileSync(`${server.#dir}/password`, PASSWORD);
    Deno.chmodSync(server.#dir, 0o777);
    await server.#admin(
      "initdb",
      "-NUline",
      "-Ascram-sha-256",
      "-EUTF8",
      "--locale=C",
      "--pwfile=password",
    );
    if (tls) await server.#certify();
    if (hba) server.#write("pg_hba.conf", hba);
    await server.start();
    return server;
  }

  #write(name, text, options) {
    const path = `${this.#dir}/data/${name}`;
    Deno.writeTextFileSync(path, text, { mode: 0o600, ...options });
    const { uid, gid } = Deno.statSync(`${this.#dir}/data`);
    Deno.chownSync(path, uid, gid);
  }

  async #certify() {
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes";
    for (
      const rest of [
        "-subj /CN=authority -keyout root.key -out root.crt",
        "-subj /CN=stranger -keyout stranger.key -out stranger.crt",
        "-subj /CN=localhost -keyout server.key -out server.crt -CA root.crt -CAkey root.key " +
        "-addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE",
      ]
    ) {
      const args = `${request} ${rest}`.split(" ");
      const { code, all } = await runProgram("openssl", args, { cwd: this.#dir });
      assert.equal(code, 0, all);
    }
    for (const name of ["server.key", "server.crt"]) {
      this.#write(name, Deno.readTextFileSync(`${this.#dir}/${name}`));
    }
    this.#write("postgresql.conf", "ssl = on\n", { append: true });
    [this.authority, this.stranger] = ["root", "stranger"].map((of) => `${this.#dir}/${of}.crt`);
  }

  /** The URL for another role, or another database. */
  urlOf(role, database = "postgres") {
    return `postgres://${role}:${PASSWORD}@127.0.0.1:${this.port}/${database}`;
  }

  /** It refuses to run as root. */
  async #admin(program, ...args) {
    const [first, ...rest] = [
      ...(Deno.uid() === 0 ? ["runuser", "-u", "postgres", "--"] : []),
      ...[`${this.#bin}/${program}`, "-D", "data", ...args],
    ];
    const { code, all } = await runProgram(first, rest, { cwd: this.#dir });
    assert.equal(code, 0, all);
  }

  start() {
    const options = `-p ${this.port} -h 127.0.0.1 -k ${this.#dir}`;
    return this.#admin("pg_ctl", "start", "-w", "-l", "log", "-o", options);
  }

  /** As a crash would: nothing is finished first. */
  stop() {
    return this.#admin("pg_ctl", "stop", "-w", "-m", "immediate");
  }

  /** What `psql` makes of a query. */
  async query(sql, url = this.url) {
    return (await runProgram(`${this.#bin}/psql`, [url, "-XAtc", sql])).out.trim();
  }

  async [Symbol.asyncDispose]() {
    await this.stop().catch(() => {});
    Deno.removeSync(this.#dir, { recursive: true });
  }
}
