// Holds on to every process that this one starts, and all that those start, however they detach.
import { errorText, lastError } from "../../../line/port/kernel32.ts";
import { terminate } from "../../../line/port/windows_process.ts";
import { parentOf, processesWhere } from "./processes.ts";

/** Kills the offspring that it finds, and gives whether there were any. Call it until there are none. */
export type Sweep = () => boolean;

/** Call it before the first process is started. */
export function holdOffspring(): Sweep {
  return Deno.build.os === "windows" ? holdInJob() : holdAsSubreaper();
}

/** A subreaper becomes the parent of each orphan below it, so one generation follows another. */
function holdAsSubreaper(): Sweep {
  const [SET_CHILD_SUBREAPER, ANY_CHILD, NO_HANG] = [36, -1, 1];
  const { prctl, waitpid } = Deno.dlopen("libc.so.6", {
    prctl: { parameters: ["i32", "u64", "u64", "u64", "u64"], result: "i32" },
    waitpid: { parameters: ["i32", "pointer", "i32"], result: "i32" },
  }).symbols;
  if (prctl(SET_CHILD_SUBREAPER, 1n, 0n, 0n, 0n) !== 0) {
    throw new Error("this system cannot keep track of a command's children");
  }
  return () => {
    let reaped;
    do reaped = waitpid(ANY_CHILD, null, NO_HANG); while (reaped > 0);
    if (reaped < 0) return false;
    for (const child of processesWhere((pid) => parentOf(pid) === Deno.pid)) {
      try {
        Deno.kill(child, "SIGKILL");
      } catch { /* It is another user's. */ }
    }
    return true;
  };
}

/** This process joins the job itself, so that its children are born in it. Its end is theirs. */
function holdInJob(): Sweep {
  const [THIS_PROCESS, PROCESS_ID_LIST, EXTENDED_LIMITS, KILL_ON_CLOSE] = [-1n, 3, 9, 0x2000];
  const jobs = Deno.dlopen("kernel32.dll", {
    CreateJobObjectW: { parameters: ["pointer", "pointer"], result: "isize" },
    SetInformationJobObject: { parameters: ["isize", "i32", "buffer", "u32"], result: "i32" },
    AssignProcessToJobObject: { parameters: ["isize", "isize"], result: "i32" },
    QueryInformationJobObject: {
      parameters: ["isize", "i32", "buffer", "u32", "pointer"],
      result: "i32",
    },
  }).symbols;
  // struct JOBOBJECT_EXTENDED_LIMIT_INFORMATION, as 32-bit words.
  const [LIMIT_FLAGS, WORDS] = [4, 36];
  const limits = new Uint32Array(WORDS);
  limits[LIMIT_FLAGS] = KILL_ON_CLOSE;
  const job = jobs.CreateJobObjectW(null, null);
  const joined = job &&
    jobs.SetInformationJobObject(job, EXTENDED_LIMITS, limits, limits.byteLength) &&
    jobs.AssignProcessToJobObject(job, THIS_PROCESS);
  if (!joined) throw new Error(`Windows gave it no job object: ${errorText(lastError())}`);

  return () => {
    // Two 32-bit counts, and then as many ids as fit.
    const list = new BigUint64Array(1024);
    jobs.QueryInformationJobObject(job, PROCESS_ID_LIST, list, list.byteLength, null);
    const others = [...list.subarray(1)].map(Number).filter((pid) => pid && pid !== Deno.pid);
    for (const pid of others) terminate(pid, 1);
    return others.length > 0;
  };
}
