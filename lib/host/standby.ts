import { endProcess, launch, type Launched } from "./launch/launch.ts";
import { readSequenceFile } from "./launch/project.ts";
import { Session, type SessionOptions } from "./session.ts";

/** In milliseconds. It bounds what no snapshot sees, such as a package edited where it lies. */
const LONGEST_WAIT = 600_000;

/** The words by which a module can learn the date. */
const CLOCK = /Date|Temporal|timeOrigin|lastModified/;

/** Whether a sequence might keep the time of its loading. Any doubt is a yes. */
function mayReadClock({ file, sources }: Launched): boolean {
  return sources.hasPackages ||
    [file.bytes, ...sources.modules].some((bytes) => CLOCK.test(new TextDecoder().decode(bytes)));
}

/**
 * A sandbox that is started before its run is asked for. It loads its sequence at once, unless that
 * may read the clock: a date that a module works out as it loads must be that of its run.
 */
export class Standby {
  #launched: Launched;
  #options: SessionOptions;
  #session?: Session;
  #since = Date.now();
  #hasEnded = false;

  private constructor(launched: Launched, options: SessionOptions) {
    this.#launched = launched;
    this.#options = options;
    launched.child.status.then(() => this.#hasEnded = true);
  }

  /** Throws a `UsageError`. `memory` is in MB. */
  static async start(path: string, options: SessionOptions, memory?: number): Promise<Standby> {
    const launched = await launch(readSequenceFile(path, options.bench), memory);
    const standby = new Standby(launched, options);
    launched.sources.snapshot.add(options.bench);
    if (!mayReadClock(launched)) await standby.open();
    return standby;
  }

  /** Whether it lives, and one started now would be no different. */
  get isCurrent(): boolean {
    const { file, sources } = this.#launched;
    if (this.#hasEnded || Math.abs(Date.now() - this.#since) > LONGEST_WAIT) return false;
    try {
      const { path, project, bytes } = readSequenceFile(file.given, this.#options.bench);
      return path === file.path && project === file.project &&
        bytes.length === file.bytes.length && bytes.every((byte, i) => byte === file.bytes[i]) &&
        sources.snapshot.isCurrent && (this.#session?.hasCurrentLimits ?? true);
    } catch {
      // Starting afresh will say what cannot be read.
      return false;
    }
  }

  /** Its session, which the caller then disposes of. Throws a `UsageError`. */
  async open(): Promise<Session> {
    this.#session ??= await Session.open([this.#launched], this.#options);
    for (const path of this.#session.bench.files) this.#launched.sources.snapshot.add(path);
    return this.#session;
  }

  async close(): Promise<void> {
    if (this.#session) return await this.#session[Symbol.asyncDispose]();
    const { child } = this.#launched;
    await endProcess(child);
    await Promise.allSettled([child.stdin.abort(), child.stdout.cancel(), child.stderr.cancel()]);
  }
}
