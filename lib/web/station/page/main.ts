// The operator's page. It asks for the whole state again and again, and keeps none of its own.
import type { StationView } from "../view.ts";
import { find, setList, setText } from "./dom.ts";
import { SlotCard } from "./slot_card.ts";

const INTERVAL = 150;
/** What the station has not confirmed for this long is no longer shown. */
const PATIENCE = 2000;

const main = find("main");
let cards: SlotCard[] = [];
/** The slot that was last typed in or touched. */
let current: SlotCard | undefined;
let heardAt = performance.now();
let [lastAsked, lastShown] = [0, 0];

function showLost(lost: boolean): void {
  find("#lost").hidden = !lost;
  main.hidden = lost;
}

/**
 * Puts the cursor where it is needed. It never leaves a field that can be typed in: a scan that was
 * meant for one slot would go to another.
 */
function placeCursor(): void {
  const active = document.activeElement as HTMLInputElement;
  if (active !== document.body && !active.disabled && active.checkVisibility()) return;
  if (current?.starting) return;
  const wants = [current, ...cards].flatMap((card) => card?.wanted ?? []);
  (wants.find(({ urgent }) => urgent) ?? wants[0])?.element.focus();
}

function show(view: StationView): void {
  document.title = `${view.station} · loopcheck`;
  setText(find("#station"), view.station);
  setText(find("#operator"), view.operator ? `Operator: ${view.operator}` : "");
  setText(find("#notice"), view.notice ?? "");
  find("#notice").hidden = !view.notice;
  find("#simulation").hidden = view.source === "hardware";
  find("#stop").hidden = view.slots.length < 2;
  main.classList.toggle("simulated", view.source !== "hardware");
  // The station may have been started again, with other slots.
  const layout = view.slots.map(({ name, sequences }) => ({ name, sequences }));
  setList(main, [layout], () => {
    current = undefined;
    cards = view.slots.map((slot, i) =>
      new SlotCard((action, body) => send(i + 1, action, body), `sequence of ${slot.name}`, slot)
    );
    return cards.map(({ root }) => root);
  });
  showLost(false);
  view.slots.forEach((slot, i) => cards[i].show(slot));
  placeCursor();
}

async function refresh(): Promise<void> {
  const [number, askedAt] = [++lastAsked, performance.now()];
  try {
    const response = await fetch("/api/state", { signal: AbortSignal.timeout(PATIENCE) });
    if (!response.ok) return showLost(true);
    const view = await response.json();
    if (number < lastShown) return;
    [lastShown, heardAt] = [number, askedAt];
    show(view);
  } catch {
    showLost(true);
  }
}

async function send(slot: number, action: string, body = {}): Promise<string | undefined> {
  try {
    const response = await fetch(`/api/slots/${slot}/${action}`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(PATIENCE),
    });
    return (await response.json()).error;
  } catch {
    return `The station did not answer, so "${action}" may not have happened`;
  } finally {
    await refresh();
  }
}

function checkFreshness(): void {
  if (performance.now() - heardAt > PATIENCE) showLost(true);
}

const stopAll = () => cards.forEach((card) => card.stop());

find("#stop").onclick = () => {
  find("#stop").blur();
  stopAll();
};
document.onkeydown = ({ key, target, ctrlKey, metaKey, altKey }) => {
  if (key === "Escape") stopAll();
  const typed = /^\S$/.test(key) && !ctrlKey && !metaKey && !altKey;
  if (typed && !(target instanceof HTMLInputElement)) (current ?? cards[0])?.catchKey();
};
for (const type of ["focusin", "pointerdown"]) {
  main.addEventListener(type, ({ target }) => {
    current = cards.find(({ root }) => root.contains(target as Node)) ?? current;
  });
}
// A tab that was hidden or asleep has not been kept up to date.
document.addEventListener("visibilitychange", checkFreshness);
setInterval(checkFreshness, INTERVAL);
while (true) {
  await refresh();
  await new Promise((resolve) => setTimeout(resolve, INTERVAL));
}
