import { peakMemory } from "../../line/port/windows_process.ts";

/** Gives the most memory that a process has held, in MB, or 0 if it is gone. */
export type MemoryGauge = () => number;

function linuxGauge(pid: number): MemoryGauge {
  return () => {
    try {
      return Number(
        /^VmHWM:\s*(\d+)/m.exec(Deno.readTextFileSync(`/proc/${pid}/status`))?.[1] ?? 0,
      ) / 1024;
    } catch {
      return 0;
    }
  };
}

/** Where there is no /proc. It starts a process, so it answers with what the last one found. */
function psGauge(pid: number): MemoryGauge {
  let [peak, askedAt] = [0, -Infinity];
  return () => {
    if (performance.now() - askedAt < 500) return peak;
    askedAt = performance.now();
    new Deno.Command("ps", { args: ["-o", "rss=", "-p", String(pid)] }).output().then((
      { stdout },
    ) => peak = Math.max(peak, Number(new TextDecoder().decode(stdout)) / 1024 || 0)).catch(
      () => {},
    );
    return peak;
  };
}

/** Watches the whole process: V8's own limit covers the heap, and not typed arrays. */
export function memoryGauge(pid: number): MemoryGauge {
  if (Deno.build.os === "windows") return () => peakMemory(pid) / 2 ** 20;
  return Deno.build.os === "linux" ? linuxGauge(pid) : psGauge(pid);
}
