// English. Every other language has the type of this one, so that none can lack a phrase.
import type { RefusalCode, Trouble } from "../../view.ts";

export const en = {
  /** The language's name for itself. */
  name: "English",
  simulation: "SIMULATION: no real unit is tested",
  simulated: "SIMULATED",
  language: "Language",
  operator: "Operator",
  yield: "Yield",
  stop: "Stop",
  stopAll: "Stop all",
  lost: "NO CONNECTION",
  lostAdvice: "The station does not answer, so no verdict is shown. Trying again…",
  unheard: "The station did not answer. Check the screen, then try again.",
  notice: "Background work has a problem. Keep testing, and tell an engineer.",
  details: "Details",

  nextScan: "Next scan goes to",
  nextAnswer: "Next scan answers",
  noneFree: "Do not scan yet",
  touchSlot: "Touch the slot that this unit is in",
  serial: "Serial number",
  variant: "Variant",
  enterTag: (name: string) => `Enter “${name}” first`,
  scanTag: (name: string) => `Scan or type “${name}”, then press OK`,
  purposes: { reference: "REFERENCE: not production", engineering: "ENGINEERING: not production" },
  start: "Start",
  sequence: "Test",
  enlarge: "Enlarge",
  close: "Close",

  ready: "Ready",
  scanSerial: "Scan a serial number",
  testing: "Testing…",
  yourTurn: "Your turn",
  touchToAnswer: "Touch here to answer",
  securing: "Making safe…",
  unsafe: "SAFE STATE NOT CONFIRMED",
  confirmSafe: "Confirm safe state",
  blocked: "CANNOT TEST",
  notTested: "NOT TESTED",
  verdicts: { pass: "PASS", fail: "FAIL", error: "ERROR", aborted: "ABORTED" },
  timeLeft: (time: string) => `${time} left`,
  stepsDone: (steps: number) => `Steps done: ${steps}`,
  earlier: "Tested before",
  report: "Report",
  streak: (units: number, name: string) =>
    `${units} units in a row failed “${name}”. Check the fixture.`,

  afterFailed: (call: string) => `“${call}” failed for this unit.`,
  afterMissed: (call: string, serial: string) => `“${call}” failed for ${serial}. Set it aside.`,
  tryAgain: "Try again",
  trying: "Trying…",
  waiting: (count: number) => `Results waiting to be sent: ${count}. Keep testing.`,
  setAside: (count: number) => `Results rejected: ${count}. Tell an engineer.`,

  calibrationDue: (device: string, day: string) =>
    `“${device}” needs calibration by ${day}. Keep testing, and tell an engineer.`,
  calibrationOverdue: (device: string, day: string) =>
    `The calibration of “${device}” ran out on ${day}. Call an engineer.`,

  answer: "Answer",
  yes: "Yes",
  no: "No",
  done: "Done",
  ok: "OK",
  erase: "Erase",

  tested: "Tested",
  passed: "Passed",
  failed: "Failed",
  perHour: "Per hour",

  troubles: {
    "no-reply": "An instrument does not answer. Check its power and cable, then test again.",
    line: "The line to the instruments failed. Check the cable and adapter, then test again.",
    unsafe: "Do not touch the unit. An output may be on. Call an engineer.",
    sequence: "This test cannot be loaded. Call an engineer.",
    storage: "The result could not be saved. Set the unit aside and call an engineer.",
    incomplete: "The test was cut short. Test this unit again.",
    calibration: "An instrument’s calibration has run out. Call an engineer.",
    declined: "This unit may not be tested here now. Set it aside.",
    other: "The test could not finish. Set the unit aside and call an engineer.",
  } satisfies Record<Trouble, string>,

  unclear: "The scan was not read clearly. Scan it again.",
  refusals: {
    variant: "That serial number does not tell the variant. Check the label, or call an engineer.",
    tag: "Press the yellow button and enter its value. Then scan the unit again.",
    "tag-serial":
      "That looks like a serial number, and was not kept. If it is right, enter it again.",
    form: "That is not a valid serial number. Scan the unit’s label.",
    double: "That unit was just scanned. Scan the next one.",
    busy: "A test is running. Wait, then scan again.",
    ambiguous: "That scan could mean two things. Call an engineer.",
    blocked: "This slot cannot test. Follow the instruction in it.",
    question: "Answer the question on the screen first.",
    answer: "That answer was not accepted. Enter it again.",
    late: "That can no longer be tried again. Check the screen.",
    other: "That was not accepted. Try again, or call an engineer.",
  } satisfies Record<RefusalCode, string>,
};

/** All that the page says. */
export type Phrases = typeof en;
