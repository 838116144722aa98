/// <reference lib="dom" />
// A scanner is a keyboard, known only by its speed. So keys reach their field as a person's would,
// and are taken back if they turn out to be a scan. Times are the events' own, so a busy page
// cannot split a scan.
import { FAST, isBurst, readScan, STALL, type Stroke, usCharacter } from "./keystrokes.ts";

/** Keys with no Enter are forgotten after this many milliseconds: a person's, and a scanner's. */
const [TYPING_MEMORY, BURST_MEMORY] = [2000, 10_000];
/** The rest of a scan's ending, such as the LF of CR+LF, comes within this many milliseconds. */
const ENDING = 300;

type Field = HTMLInputElement | HTMLTextAreaElement;

function focusedField(): Field | undefined {
  const active = document.activeElement;
  const takesText = active instanceof HTMLTextAreaElement ||
    active instanceof HTMLInputElement && active.selectionStart !== null;
  return takesText && !active.disabled && !active.readOnly ? active : undefined;
}

/** Enter or Tab, also as Ctrl+M, Ctrl+J or Ctrl+I, and also when an input method has taken it. */
function isEnding({ key, code, ctrlKey, altKey }: KeyboardEvent): boolean {
  return /^(Enter|Tab)$/.test(key) || /^(Enter|NumpadEnter|Tab)$/.test(code) ||
    ctrlKey && !altKey && /^Key[IJM]$/.test(code);
}

function swallow(event: Event): void {
  event.preventDefault();
  event.stopImmediatePropagation();
}

/** The keys since the last Enter, and how the page was before them. */
class Row {
  readonly strokes: Stroke[] = [];
  /** A part of it is missing. */
  broken = false;
  /** Its keys did not all go to one field, so no field holds the whole. */
  scattered = false;
  #focus = document.activeElement;
  #values = new Map<Field, string>();

  get times(): number[] {
    return this.strokes.map(({ time }) => time);
  }

  /** Says where the key is to go: to the focused field, an open number question, or `#serial`. */
  add(stroke: Stroke): Field | undefined {
    let field = focusedField();
    const moved = !field;
    if (moved) {
      // A typed number must not start a test in another slot, as its serial number.
      const find = (selector: string) => document.querySelector<HTMLInputElement>(selector);
      (find(".question.number input.answer") ?? find("#serial"))?.focus();
      field = focusedField();
      field?.select();
    }
    if (this.strokes.length > 0 && (moved || !this.#values.has(field!))) this.scattered = true;
    if (field && !this.#values.has(field)) this.#values.set(field, field.value);
    this.strokes.push(stroke);
    return field;
  }

  restoreFields(): void {
    for (const [field, value] of this.#values) {
      if (field.value === value) continue;
      // Leaving a field ends an input method's unfinished syllable.
      const focused = field === document.activeElement;
      field.blur();
      field.value = value;
      if (focused) field.focus();
      field.dispatchEvent(new Event("input", { bubbles: true }));
    }
  }

  restoreFocus(): void {
    const now = focusedField();
    if (now?.id !== "serial" || now === this.#focus) return;
    now.blur();
    if (this.#focus instanceof HTMLElement) this.#focus.focus({ preventScroll: true });
  }
}

/**
 * Gives `onScan` each scan, whatever has the focus. A scan that may have lost its start, or run
 * into other keys, is given as empty, for the station to refuse: never a part of one.
 */
export function listenForScans(onScan: (text: string) => void): void {
  let row: Row | undefined;
  /** The last scan, until something else happens. */
  let taken: { row: Row; time: number } | undefined;
  let capsLockAt = -Infinity;
  const listeningSince = performance.now();

  function end(event: KeyboardEvent): void {
    const ended = row;
    row = undefined;
    if (!ended) return;
    const scanned = isBurst([...ended.times, event.timeStamp]);
    if (!scanned && !ended.scattered) return;
    swallow(event);
    ended.restoreFields();
    ended.restoreFocus();
    taken = { row: ended, time: event.timeStamp };
    onScan(scanned && !ended.broken ? readScan(ended.strokes)?.trim() ?? "" : "");
  }

  function strokeOf(event: KeyboardEvent): Stroke | undefined {
    const { code, shiftKey: shift, timeStamp: time } = event;
    const key = event.keyCode === 229 && event.key !== "Dead" ? "Process" : event.key;
    const byScanner = capsLockAt >= (row?.strokes[0].time ?? time) - FAST;
    const capsLock = !event.getModifierState("CapsLock") ? null : byScanner ? "scanner" : "person";
    const stroke: Stroke = { key, code, shift, capsLock, time };
    // Windows reports AltGr as Ctrl and Alt.
    if (event.metaKey || event.ctrlKey !== event.altKey) return undefined;
    const character = key === "Process" ? usCharacter(stroke) : /^(.|Dead)$/u.test(key);
    return character ? stroke : undefined;
  }

  function press(event: KeyboardEvent): void {
    const { code, timeStamp: time } = event;
    if (code === "CapsLock") capsLockAt = time;
    if (/^(Shift|Control|Alt|Meta|CapsLock|NumLock)/.test(code)) return;
    // Some scanners send LF as the down arrow.
    if (taken && time - taken.time <= ENDING && (isEnding(event) || code === "ArrowDown")) {
      return swallow(event);
    }
    taken = undefined;
    const silence = time - (row?.times.at(-1) ?? -Infinity);
    if (row && silence > (isBurst(row.times) ? BURST_MEMORY : TYPING_MEMORY)) row = undefined;
    if (silence > FAST && row?.strokes.every(({ code }) => code === "Space")) row = undefined;
    if (isEnding(event)) return end(event);

    const stroke = strokeOf(event);
    if (!stroke || event.repeat) {
      // In mid-scan it is a character that cannot be read. Otherwise a person is editing.
      if (!row || silence > FAST || event.repeat) row = undefined;
      else {
        row.broken = true;
        event.preventDefault();
      }
      return;
    }
    // It may be the start of a scan, so it presses no button.
    if (!row && code === "Space" && !focusedField()) return event.preventDefault();
    if (!row) {
      row = new Row();
      // The page was loaded in mid-scan.
      row.broken = time - listeningSince <= FAST;
    }
    if (!row.add(stroke)) event.preventDefault();
  }

  addEventListener("keydown", press, true);
  addEventListener("pointerdown", ({ timeStamp }) => {
    taken = undefined;
    if (row && !isBurst(row.times) && timeStamp - row.times.at(-1)! > STALL / 2) row = undefined;
  }, true);
  // An input method may hand over its last syllable after the Enter.
  addEventListener("input", ({ isTrusted, timeStamp }) => {
    if (isTrusted && taken && timeStamp - taken.time <= ENDING) taken.row.restoreFields();
  }, true);
}
