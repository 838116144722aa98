// A real shell, as a unit's console.
import { fileURLToPath } from "node:url";

/** With `isSlow` it gets its bytes one at a time, as from a UART, and draws its echo otherwise. */
export async function serveShell(command, env, cwd, isSlow) {
  const child = new Deno.Command("/usr/bin/python3", {
    args: [fileURLToPath(import.meta.resolve("./shell.py")), isSlow ? "0.0005" : "0", ...command],
    // Python would otherwise change the locale C for its children.
    env: { ...env, PATH: "/usr/bin:/bin", HISTFILE: "/dev/null", PYTHONCOERCECLOCALE: "0" },
    clearEnv: true,
    cwd,
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const reader = child.stdout.getReader();
  const { value } = await reader.read();
  await reader.cancel();
  if (!value) throw new Error(`${command[0]} did not start`);
  return {
    path: new TextDecoder().decode(value).trim(),
    async [Symbol.asyncDispose]() {
      await child.stdin.close();
      await child.status;
    },
  };
}
