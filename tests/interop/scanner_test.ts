// The page's scan reader alone, in Chromium, beside one of each control that a scan could upset.
import assert from "node:assert/strict";
import { openBrowser } from "../support/browser.ts";
import { Project } from "../support/cli.ts";
import { keyboardOf } from "../support/keyboard.ts";
import { slotBench, startStation, STATION_SEQUENCE } from "../support/station.ts";

const PAGE = `<!doctype html><meta charset="utf-8">
<form><input id="serial"></form><form><input id="other"></form><button>Yes</button>
<select><option>a<option>SN-1</select>
<script type="module">
  import { listenForScans } from "/page/scanner.ts";
  listenForScans((text) => heard.push(text));
  onsubmit = (event) => (event.preventDefault(), heard.push("typed " + event.target[0].value));
  onclick = () => heard.push("click");
  onchange = ({ target }) => target.options && heard.push("chosen");
  window.heard = [];
</script>`;

Deno.test("the scan reader", async (t) => {
  using project = new Project({ "test.ts": STATION_SEQUENCE, "bench.yaml": slotBench("left", 1) });
  await using station = await startStation(project, ["test.ts", "--sim"]);
  await using browser = await openBrowser();
  const page = await browser.newPage();
  await page.route(station.url, (route) => route.fulfill({ contentType: "text/html", body: PAGE }));
  const { scan, type } = await keyboardOf(page);
  const hears = async (...all) => assert.deepEqual(await page.evaluate("heard.splice(0)"), all);
  const holds = async (field, text) => assert.equal(await page.inputValue(field), text);
  const step = (name, test) =>
    t.step(name, async () => {
      await page.goto(station.url);
      await test();
    });

  await step("leaves alone whatever has the focus, with any ending", async () => {
    await page.fill("#other", "kept");
    for (const [focus, ending] of [["#other", "\t"], ["button", "\n\n"], ["select", "\n\f"]]) {
      await page.focus(focus);
      await scan(` SN-1 a${ending}`);
      await hears("SN-1 a");
      assert.equal(await page.locator(`${focus}:focus`).count(), 1);
    }
    await holds("#serial", "");
    await holds("#other", "kept");
  });

  await step("reads physical keys under a layout that is not Latin", async () => {
    for (const layout of ["thai", "russian", "korean"]) {
      await page.focus("#other");
      for (const text of ["SN-000123", "2332", "7/a_Z"]) {
        await scan(`${text}\n`, { layout });
        await hears(text);
        await holds("#other", "");
      }
    }
  });

  await step("reads characters under a Latin layout", async () => {
    for (const layout of ["german", "french"]) {
      await scan("AZY-023/m\n", { layout, setTo: layout });
      await hears("AZY-023/m");
    }
  });

  await step("undoes a Caps Lock that was left on", async () => {
    // Chromium's protocol has no Caps Lock.
    await page.waitForFunction("performance.now() > (window.from ??= performance.now()) + 100");
    await page.evaluate(() => {
      const keys = [["s", "KeyS", true], ["N", "KeyN", false], ["Enter", "Enter", false]];
      for (const [key, code, shiftKey] of keys) {
        const event = new KeyboardEvent("keydown", { key, code, shiftKey, modifierCapsLock: true });
        Object.defineProperty(event, "timeStamp", { value: 1e9 });
        document.body.dispatchEvent(event);
      }
    });
    await hears("Sn");
  });

  await step("lets a person type in any script", async () => {
    await type("SN-1\n");
    await hears("typed SN-1");
    for (const [layout, text] of [["thai", "ฟห"], ["korean", "ㅁㄴ"]]) {
      await page.fill("#other", "");
      await type("as\n", { layout });
      await hears(`typed ${text}`);
    }
  });

  await step("gives all of a scan that stalls, or nothing", async () => {
    const cases = [["SN-1", 200, "SN-123456"], ["SN-1", 4000, ""], ["x", 300, ""]];
    for (const [head, after, text] of cases) {
      await scan(head);
      await scan("23456\n", { after });
      await hears(text);
      await holds("#serial", "");
    }
  });

  await step("never leaves the tail of a slow scan whose field went away", async () => {
    await page.focus("#other");
    await scan("SN-1", { gap: 90 });
    await page.$eval("#other", (field) => field.remove());
    await scan("23\n", { gap: 90, after: 90 });
    await hears("");
  });
});
