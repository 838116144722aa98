import { fromLatin1, toLatin1 } from "../../lib/base/bytes.ts";
import { RunError } from "../../lib/base/errors.ts";
import type { Twin } from "../../lib/bench/instruments/instrument.ts";
import type { Outside } from "../../lib/bench/services/outside.ts";
import type { Service } from "../../lib/bench/services/service.ts";
import { abandoned } from "../../lib/line/bus/try_queue.ts";
import type { Message } from "./faults.ts";
import type { Injector, Target } from "./injector.ts";

/** How long a request or a reply takes, in milliseconds. */
const TRANSIT = 5;

/** A service's calls, made to a twin. Each has its own connection, so one can overtake another. */
export function faultyService(
  service: Service,
  twin: Twin,
  injector: Injector,
  { clock, delay, powerCycle, stop }: Target,
): Outside {
  return (_device, call, { signal, timeout = service.calls[call].timeout }) =>
    new Promise((resolve, reject) => {
      const fail = (why: string) => reject(new RunError("no-reply", why));
      const pass = (message: Message, deliver: () => void) => {
        const kinds = injector.count(message).map(({ kind }) => kind);
        if (kinds.includes("stop")) queueMicrotask(stop);
        if (kinds.includes("power-cycle")) powerCycle();
        // Whatever has left may arrive all the same.
        if (kinds.includes("drop the connection")) fail("the connection was lost");
        const wait = TRANSIT + (kinds.includes("delay a message") ? delay : 0);
        if (!kinds.includes("lose a message")) clock.at(clock.now() + wait, deliver);
      };
      clock.at(clock.now() + timeout, () => fail("it did not answer"));
      signal.addEventListener("abort", () => reject(abandoned()));
      const request = fromLatin1(call);
      pass({ direction: "request", bytes: request }, () => {
        const bytes = twin.answer(request)!;
        const text = toLatin1(bytes);
        const reply = service.model === "http"
          ? { status: 200, body: text }
          : { code: 0, stdout: text, stderr: "" };
        pass({ direction: "reply", bytes }, () => resolve(reply));
      });
    });
}
