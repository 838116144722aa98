import { type Cause, causeOf, RunError } from "../../base/errors.ts";
import { duration } from "../../base/words.ts";
import { type Act, eventOf } from "../../verdict/acts.ts";
import type { Ledger } from "../../verdict/ledger.ts";
import type { Input, Message } from "../../verdict/messages.ts";
import { Attachments } from "../attachments.ts";
import type { Sandbox } from "../launch/sandbox.ts";
import { Quota } from "../quota.ts";
import type { Deadline } from "./deadline.ts";
import type { StandIn } from "./stand_in.ts";

/** Nothing waits here, so a sequence that uses no answer for this long is in an endless loop. */
const LONGEST_BUSY = 60_000;

/** How today's sequence ended. */
export type Ending =
  | { state: "done"; early: boolean }
  /** It waits, and the recording has no more answers. */
  | { state: "waiting" }
  | { state: "stopped"; cause: Cause };

/**
 * Runs a loaded sequence against a stand-in, one answer at a time, into a ledger. What cannot be
 * answered ends it there and then, so no `catch` or retry can make a pass of that.
 */
export async function play(
  sandbox: Sandbox,
  start: Extract<Input, { type: "start" }>,
  { standIn, ledger, deadline }: { standIn: StandIn; ledger: Ledger; deadline: Deadline },
): Promise<Ending> {
  const { promise, resolve } = Promise.withResolvers<Ending>();
  const quota = new Quota(ledger);
  const attachments = new Attachments();
  // The sandbox has yet to acknowledge its load, and the start.
  let unanswered = 2;
  let [early, isOver, answeredAt] = [false, false, performance.now()];
  const end = (ending: Ending) => {
    isOver = true;
    resolve(ending);
  };

  const answer = () => {
    const event = standIn.next();
    if (!event) return end({ state: "waiting" });
    if (event.at > deadline.at) {
      standIn.restOnWaits();
      return end({ state: "stopped", cause: deadline.cause });
    }
    if (event.type === "return") answeredAt = performance.now();
    unanswered++;
    ledger.add(event);
    sandbox.send(event);
  };

  const take = (act: Act) => {
    quota.spend(act, standIn.open.length);
    const event = eventOf(act, standIn.now, ledger);
    ledger.add(event);
    switch (event.type) {
      case "call":
      case "prompt":
      case "timer":
        return standIn.ask(event);
      case "cancel":
        return standIn.cancel(event.id);
      case "check":
      case "problem":
        return standIn.restOnWaits();
      case "teardown":
        return void (early = event.early);
      case "done":
        return end({ state: "done", early });
    }
  };

  const hear = (message: Message) => {
    if (message.type === "loaded" || message.type === "unloadable") {
      throw new RunError("sandbox", "the sequence broke a rule: it loaded twice");
    }
    if (message.type === "piece") {
      const event = attachments.take(message);
      if (event) ledger.add(event);
    } else if (message.type !== "idle") take(message);
    else if ((unanswered -= message.inputs) === 0) answer();
  };

  const watchdog = setInterval(() => {
    if (sandbox.isInspected || performance.now() - answeredAt < LONGEST_BUSY) return;
    const message = `the sequence was busy for ${duration(LONGEST_BUSY)}`;
    end({ state: "stopped", cause: { kind: "timeout", message } });
  }, 250);
  sandbox.send(start);
  sandbox.listen({
    message(message) {
      try {
        if (!isOver) hear(message);
      } catch (error) {
        end({ state: "stopped", cause: causeOf(error) });
      }
    },
    ended: (cause) => end({ state: "stopped", cause }),
  });
  return await promise.finally(() => clearInterval(watchdog));
}
