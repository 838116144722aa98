// Other people's programs, for the interop tests. One that is missing is a failure, never a skip.
import { LineSplitter } from "../../lib/base/line_splitter.ts";
import { endProcess } from "../../lib/host/launch/launch.ts";
import { CLI, finish } from "./cli.ts";

export function runProgram(program, args, options = {}) {
  return finish(
    new Deno.Command(program, { args, stdin: "null", stdout: "piped", stderr: "piped", ...options })
      .spawn(),
  );
}

/** Starts a server, and waits for the first line that it prints which matches `ready`. */
export async function startServer(program, args, { ready = /./, ...options } = {}) {
  const child = new Deno.Command(program, { args, stdin: "null", stdout: "piped", ...options })
    .spawn();
  const { promise, resolve, reject } = Promise.withResolvers();
  const reading = (async () => {
    const splitter = new LineSplitter(Infinity);
    for await (const chunk of child.stdout) {
      for (const line of splitter.push(chunk)) if (ready.test(line)) resolve(line);
    }
    reject(new Error(`${program} ended before it was ready`));
  })();
  return {
    child,
    line: await promise,
    [Symbol.asyncDispose]: () => endProcess(child).then(() => reading),
  };
}

/** `loopcheck sim`, with the port of its first bus. */
export async function startSim(project, ...flags) {
  const server = await startServer(Deno.execPath(), ["run", "-A", CLI, "sim", "--json", ...flags], {
    cwd: project.dir,
    stderr: "null",
  });
  return { ...server, port: JSON.parse(server.line).port };
}
