// The real deno.exe, in a Wine prefix that is made for one test file and removed after it.
import assert from "node:assert/strict";
import { join } from "node:path";
import { discard } from "../../../lib/base/files.ts";
import { CLI, finish, ROOT } from "../../support/cli.ts";
import { runProgram } from "../../support/programs.ts";

/** Debian's wine64 package puts nothing on the PATH. */
const [WINE, WINESERVER] = ["/usr/lib/wine/wine64", "/usr/lib/wine/wineserver"];
const DENO_PACKAGE = "@deno/win32-x64@2.9.6";
const RUN = ["run", "--allow-all", "--no-config", "--cached-only"];
const TIME_LIMIT = 100_000;

/** The only port that tests open. Wine gives the low numbers to this machine's real ports. */
export const COM_PORT = "COM10";

/** A path of this machine, as a program under Wine names it. */
export function windowsPath(path) {
  return "Z:" + path.replaceAll("/", "\\");
}

async function succeed(program, args, options = {}) {
  const signal = AbortSignal.timeout(TIME_LIMIT);
  const { code, out, all } = await runProgram(program, args, { signal, ...options });
  assert.equal(code, 0, `${program} ${args.join(" ")}\n${all}`);
  return out.trim();
}

export class Wine {
  #dir = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "loopcheck-wine-" }));
  #prefix = join(this.#dir, "prefix");
  #socket = join(this.#dir, COM_PORT);
  #env = {
    WINEPREFIX: this.#prefix,
    WINEDEBUG: "-all",
    WINEDLLOVERRIDES: "mscoree,mshtml=;winedbg.exe,winemenubuilder.exe=d",
    DISPLAY: "",
    DENO_DIR: windowsPath(join(this.#dir, "cache")),
    DENO_NO_UPDATE_CHECK: "1",
    NO_COLOR: "1",
  };

  /** `env` is for all of Wine: its `TZ` and `LC_ALL` become the Windows machine's settings. */
  static async start(env = {}) {
    const wine = new Wine();
    Object.assign(wine.#env, env);
    try {
      const steps = await Promise.allSettled([wine.#fetchDeno(), wine.#makePrefix()]);
      for (const step of steps) if (step.status === "rejected") throw step.reason;
      return wine;
    } catch (error) {
      await wine.stop().catch(() => {});
      throw error;
    }
  }

  async #fetchDeno() {
    const cwd = this.#dir;
    const archive = await succeed("npm", ["pack", "--silent", DENO_PACKAGE], { cwd });
    await succeed("tar", ["xzf", archive, "package/deno.exe"], { cwd });
    // Deno files packages under their registry's name. With the same one, deno.exe needs no network.
    this.#env.NPM_CONFIG_REGISTRY = await succeed("npm", ["config", "get", "registry"], { cwd });
    const packages = [...Deno.readDirSync(join(ROOT, "lib/base/deps"))]
      .map(({ name }) => join(ROOT, "lib/base/deps", name));
    await succeed(Deno.execPath(), ["cache", "--no-config", ...packages], {
      cwd,
      env: { DENO_DIR: join(cwd, "cache"), NPM_CONFIG_REGISTRY: this.#env.NPM_CONFIG_REGISTRY },
    });
  }

  async #makePrefix() {
    await this.#quietly(WINE, "wineboot", "--init");
    await succeed("x86_64-w64-mingw32-gcc", [
      ...["-shared", "-O2", "-Wall", "-nostdlib", "-Wl,--entry=DllMain"],
      ...["-o", join(this.#prefix, "drive_c/windows/system32/bcryptprimitives.dll")],
      ...[join(import.meta.dirname, "bcryptprimitives.c"), "-ladvapi32", "-lkernel32"],
    ]);
    await this.setRegistry("HKLM\\Software\\Wine\\Ports", COM_PORT, this.#socket);
    // Ports are mapped when Wine starts. It then stays up between programs, but not for ever.
    await this.#endServer();
    await this.#quietly(WINESERVER, "-p30");
    await this.#quietly(WINE, "wineboot");
  }

  /** With no pipes: Wine's services would inherit them, and hold them open. */
  async #quietly(program, ...args) {
    const { code } = await this.#command(program, args, { stdout: "null", stderr: "null" }).status;
    assert.equal(code, 0, `${program} ${args.join(" ")}`);
  }

  #command(program, args, { env, ...options } = {}) {
    return new Deno.Command(program, {
      args,
      cwd: this.#dir,
      env: { ...this.#env, ...env },
      stdin: "null",
      stdout: "piped",
      stderr: "piped",
      signal: AbortSignal.timeout(TIME_LIMIT),
      ...options,
    }).spawn();
  }

  /** Ends the server of this prefix only, and every program in it. */
  async #endServer() {
    await this.#command(WINESERVER, ["-k"]).output();
    await this.#quietly(WINESERVER, "-w");
  }

  setRegistry(key, name, text) {
    return this.#quietly(WINE, "reg", "add", key, "/v", name, "/d", text, "/f");
  }

  /** Connects {@link COM_PORT} to a pty of the test's own, until the result is disposed of. */
  plug(pty) {
    discard(this.#socket);
    Deno.symlinkSync(pty, this.#socket);
    return { [Symbol.dispose]: () => discard(this.#socket) };
  }

  /** Starts deno.exe. */
  spawnDeno(args, options = {}) {
    return this.#command(WINE, [join(this.#dir, "package/deno.exe"), ...args], options);
  }

  /** Runs one of the programs beside this file, and gives what it printed. */
  async script(name, ...args) {
    const path = windowsPath(join(import.meta.dirname, name));
    const { code, all, json } = await finish(this.spawnDeno([...RUN, path, ...args]));
    assert.equal(code, 0, all);
    return json();
  }

  /** Starts the command line in a project. Absolute paths among `args` need {@link windowsPath}. */
  spawn(project, args, options = {}) {
    return this.spawnDeno([...RUN, windowsPath(CLI), ...args], {
      cwd: project.dir,
      ...options,
    });
  }

  /** Runs the command line in a project, as `project.cli` does on Linux. */
  cli(project, ...args) {
    return finish(this.spawn(project, args));
  }

  async stop() {
    try {
      await this.#endServer();
    } finally {
      discard(this.#dir);
    }
  }
}
