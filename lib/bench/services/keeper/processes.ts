// Linux's list of processes.

/** The ids of the processes that pass a test. One that ends meanwhile does not. */
export function processesWhere(test: (pid: number) => boolean): number[] {
  return [...Deno.readDirSync("/proc")].map(({ name }) => Number(name)).filter((pid) => {
    try {
      return pid > 0 && test(pid);
    } catch {
      return false;
    }
  });
}

export function parentOf(pid: number): number {
  // "pid (name) state parent …", where the name may hold anything.
  const stat = Deno.readTextFileSync(`/proc/${pid}/stat`);
  return Number(stat.slice(stat.lastIndexOf(")")).split(" ")[2]);
}

export function argumentsOf(pid: number): string[] {
  return Deno.readTextFileSync(`/proc/${pid}/cmdline`).split("\0").slice(0, -1);
}
