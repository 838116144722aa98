// The page, fed made-up states. With SCREENSHOTS set to a folder, it saves a picture of each.
import assert from "node:assert/strict";
import { pageFiles } from "../../lib/web/station/page_files.ts";
import { openBrowser } from "../support/browser.ts";

const values = [...Array(30).keys()].map((x) => (
  { x, y: x + (x === 20 ? 7 : 0), min: x - 3, max: x + 3, failed: x === 20 }
));
const slot = (phase, run, rest = {}) => ({
  sequences: [{ id: "a.ts", name: "Current loop" }],
  sequence: "a.ts",
  phase,
  trouble: null,
  streak: null,
  afterFailures: [],
  calibrations: [],
  message: null,
  run: run && {
    serial: "SN-000123",
    sequence: "Current loop",
    elapsed: 5000,
    stepsDone: 2,
    purpose: "production",
    variant: null,
    progress: 0.4,
    timeLeft: 8000,
    series: [{ name: "sweep", unit: "mA", values }],
    hints: [],
    earlier: [],
    causes: [],
    report: "/report",
    entries: [{
      depth: 0,
      outcome: "pass",
      name: "loop current",
      value: "12 mA",
      limits: "11.9 to 12.1",
    }],
    question: null,
    verdict: null,
    ...run,
  },
  ...rest,
});
const asking = (kind, choices) =>
  slot("running", {
    question: { id: kind, kind, choices, question: "What does the display on the unit show?" },
  });
const trouble = (phase, run, trouble) =>
  slot(phase, run, { trouble, message: "Details in English" });

const jam = (state) => ({
  id: state,
  serial: "SN-000122",
  call: "tools.label",
  message: "",
  state,
});

const STATES = [
  slot("done", { verdict: "pass" }),
  slot("done", { verdict: "fail", hints: ["Check R12"], causes: ["sweep: 27 mA is above 23 mA"] }, {
    streak: { name: "sweep", units: 3 },
    calibrations: [{ device: "meter", serial: "MY17", due: "2027-03-31", daysLeft: 12 }],
  }),
  slot("running", {}),
  slot("idle", null),
  trouble("done", { verdict: "error" }, "line"),
  trouble("blocked", { verdict: "error" }, "unsafe"),
  trouble("blocked", null, "sequence"),
  slot("done", { verdict: "aborted" }),
  asking("number"),
  asking("confirm"),
  asking("choice", ["Red", "Green", "Blue", "Amber", "White", "Nothing"]),
  asking("text"),
  slot("done", { verdict: "pass" }, { afterFailures: [jam("late"), jam("failed")] }),
  trouble("done", { verdict: "error", causes: ["The MES wants it at burn-in first"] }, "declined"),
];

function stateOf(language, count, first) {
  return {
    station: "Line 1",
    operator: "Kim",
    source: "simulation",
    notice: null,
    deliveries: first === 12 ? { waiting: 120, setAside: 2, details: ["In English"] } : null,
    tags: [],
    purpose: "production",
    variant: null,
    language,
    target: { slot: 1, takes: "serial", touched: false },
    pending: first === 1 ? "SN-000123" : null,
    refusal: { number: 1, code: "form", scan: "XYZ", message: "Details in English" },
    shift: {
      tested: 400,
      passed: 390,
      failed: 10,
      unitsPerHour: 52,
      last: [...Array(10).keys()].map((i) => ({
        serial: `SN-00012${i}`,
        slot: null,
        verdict: i % 4 ? "pass" : "fail",
        report: "/report",
      })),
    },
    slots: [...Array(count).keys()].map((i) => ({
      name: `Nest ${i + 1}`,
      ...STATES[(first + i) % STATES.length],
    })),
  };
}

/** Runs in the page. Lists what reaches out of the screen, or out of a box around it. */
function cutOff() {
  const wanted = "button, input, select, .word, .words, .advice, .streak, #target > *, #refusal";
  return [...document.querySelectorAll(wanted)].filter((element) => {
    if (!element.checkVisibility()) return false;
    const box = element.getBoundingClientRect();
    return ["#page", "main", "section", ".panel", ".answers"].some((selector) => {
      const around = element.closest(selector)?.getBoundingClientRect();
      return around &&
        Math.max(
            around.top - box.top,
            around.left - box.left,
            box.bottom - around.bottom,
            box.right - around.right,
          ) > 1;
    });
  }).map((element) => element.textContent || element.outerHTML);
}

Deno.test("nothing is cut off at 1024 × 600, in any language, with 1, 2 or 8 slots", async () => {
  const files = pageFiles();
  let state = stateOf("en", 1, 0);
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    ({ url }) => files.get(new URL(url).pathname)?.() ?? Response.json(state),
  );
  const browser = await openBrowser();
  try {
    const page = await browser.newPage({ viewport: { width: 1024, height: 600 } });
    // The page asks again at once, so that each state need not wait its turn.
    await page.addInitScript(() => {
      const later = setTimeout;
      globalThis.setTimeout = (action) => later(action, 10);
    });
    await page.goto(`http://127.0.0.1:${server.addr.port}/`);
    const [folder, faults] = [Deno.env.get("SCREENSHOTS"), []];
    page.on("pageerror", ({ message }) => faults.push(message));
    for (const language of ["en", "ko", "th"]) {
      for (
        const [count, firsts] of [[1, [1, 5, 8]], [2, [0, 1, 4, 6, 8, 10, 12]], [8, [0, 8, 12]]]
      ) {
        for (const first of firsts) {
          const name = `${language}-${count}-${first}`;
          state = { ...stateOf(language, count, first), station: name };
          await page.waitForFunction((name) => document.title.startsWith(`${name} `), name);
          faults.push(...(await page.evaluate(cutOff)).map((what) => `${name}: ${what}`));
          if (folder) await page.screenshot({ path: `${folder}/${name}.png` });
        }
      }
    }
    assert.deepEqual(faults, []);
  } finally {
    await browser.close();
  }
});
