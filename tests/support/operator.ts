import assert from "node:assert/strict";
import { Project, until } from "./cli.ts";
import { keyboardOf } from "./keyboard.ts";
import { slotBench, startStation, STATION_SEQUENCE } from "./station.ts";

/** Runs `test` at a new station's page, on a 1024 × 600 touch screen. */
export async function atStation(browser, flags, test, files = {}) {
  using project = new Project({
    "test.ts": STATION_SEQUENCE,
    "bench.yaml": slotBench("left", 1),
    "right.yaml": slotBench("right", 3),
    ...files,
  });
  await using stack = new AsyncDisposableStack();
  const first = stack.use(await startStation(project, flags));
  let { child } = first;
  const screen = { hasTouch: true, locale: "en", viewport: { width: 1024, height: 600 } };
  const page = stack.use(await browser.newPage(screen));
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(error.message));
  page.on("request", (one) => one.url().startsWith(first.url) || troubles.push(one.url()));
  const slot = (n = 1) => page.locator(`[data-slot="${n}"]`);
  await page.goto(first.url);
  await slot().waitFor();

  function stored() {
    try {
      return project.runFolders().map((run) => JSON.parse(project.read(`${run}/result.json`)))
        .sort((a, b) => a.startedAt.localeCompare(b.startedAt));
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }
  }

  await test({
    ...await keyboardOf(page),
    page,
    project,
    slot,
    state: first.state,
    signal: (name) => child.kill(name),
    /** Kills the station, and starts it again on the same port. */
    async restart(meanwhile = () => {}) {
      child.kill("SIGKILL");
      await page.locator("#lost").waitFor();
      meanwhile();
      const port = ["--port", new URL(first.url).port];
      ({ child } = stack.use(await startStation(project, [...flags, ...port])));
      await page.locator("#lost").waitFor({ state: "hidden" });
    },
    /** Waits until a slot's phase or verdict is `word`, and it shows `text`. */
    shows: (word, hasText = "", n = 1) =>
      slot(n).and(page.locator(`[data-phase="${word}"], [data-verdict="${word}"]`))
        .filter({ hasText }).waitFor(),
    refuses: (code) => page.locator(`#refusal[data-code="${code}"]`).waitFor(),
    /** Touches a slot, away from its controls, and waits until the next scan goes there. */
    async touch(n) {
      const heard = page.waitForResponse(`**/slots/${n}/select`);
      await slot(n).tap({ position: { x: 12, y: 12 } });
      await heard;
    },
    /** Holds that just these runs are stored, each as "serial verdict". Gives their results. */
    async stores(...expected) {
      let results;
      await until(() => (results = stored())?.length >= expected.length, expected.join(", "));
      assert.deepEqual(results.map(({ serial, verdict }) => `${serial} ${verdict}`), expected);
      return results;
    },
  });
  assert.deepEqual(troubles, []);
}
