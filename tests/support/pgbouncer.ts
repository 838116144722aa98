// A PgBouncer of one test's own, from Debian's package, on loopback.
import { PASSWORD } from "./postgres.ts";
import { startServer } from "./programs.ts";

/** Pools `server` in transaction mode. Each transaction gets the next of `size` connections. */
export async function startPgBouncer(server, size) {
  const dir = Deno.makeTempDirSync({ prefix: "loopcheck-pgbouncer-" });
  Deno.chmodSync(dir, 0o755);
  let port;
  {
    using free = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    port = free.addr.port;
  }
  Deno.writeTextFileSync(`${dir}/users.txt`, `"line" "${PASSWORD}"\n`);
  Deno.writeTextFileSync(
    `${dir}/pgbouncer.ini`,
    `[databases]
* = host=127.0.0.1 port=${server.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = ${dir}/users.txt
pool_mode = transaction
default_pool_size = ${size}
server_round_robin = 1
`,
  );
  // It refuses to run as root, and logs to stderr.
  const user = Deno.uid() === 0 ? "-u postgres" : "";
  const pooler = await startServer(
    "sh",
    ["-c", `exec /usr/sbin/pgbouncer ${user} pgbouncer.ini 2>&1`],
    { cwd: dir, ready: /process up/ },
  );
  return {
    url: server.url.replace(`:${server.port}/`, `:${port}/`),
    async [Symbol.asyncDispose]() {
      await pooler[Symbol.asyncDispose]();
      Deno.removeSync(dir, { recursive: true });
    },
  };
}
