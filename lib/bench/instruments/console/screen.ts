// What a terminal would show, had it no right margin and no end to its scrollback. The width that
// a unit assumes is not known, and a reply must not be wrapped.

const [LF, CR, SPACE] = [0x0a, 0x0d, 0x20];
/** The cursor moves no further along a row, and edits reach no further back in all. */
const [MAX_COLUMNS, REACH] = [1024, 16_384];

const utf16 = new TextDecoder("utf-16le", { ignoreBOM: true });

/** Some text, and for each of its characters how many bytes had come at its end. */
export interface View {
  text: string;
  ends: Uint32Array;
}

const isBreak = (code: number) => code === LF || code === CR;

/** Text under a cursor. Line ends stay as they came, and a lone CR is one, unless an edit follows. */
export class Screen {
  /** The `end` of a character to look after. It is cleared when that is erased or overwritten. */
  watched?: number;
  #codes = new Uint16Array(256);
  #ends = new Uint32Array(256);
  #length = 0;
  #cursor = 0;
  /** How far the cursor is beyond the end of its row. */
  #overhang = 0;
  /** Where the CRs begin that were the last to come. */
  #returnAt?: number;
  #saved?: number;
  /** The row that the last absolute position named. */
  #row?: number;

  write(code: number, end: number): void {
    if (isBreak(code)) return this.#break(code, end);
    this.#returnAt = undefined;
    for (let spaces = this.#overhang; spaces > 0; spaces--) this.#insert(SPACE, end);
    this.#overhang = 0;
    if (this.#isAtRowEnd) return this.#insert(code, end);
    this.#set(this.#cursor++, code, end);
  }

  /** Carries out a control function. Says whether it moved the cursor or changed any text. */
  control(name: string, [first = 0, second = 0]: number[], end: number): boolean {
    if (!/^(?:[A-HJKMPXadefsu@`]|ESC [78DEM])$/.test(name)) return false;
    const hadReturned = this.#returnAt !== undefined;
    if (hadReturned) this.#length = this.#cursor = this.#returnAt!;
    this.#returnAt = undefined;
    const [start, stop] = [this.#rowStart(this.#cursor), this.#rowEnd(this.#cursor)];
    if (hadReturned) this.#cursor = start;
    const before = [this.#cursor, this.#overhang, this.#length].join();
    const [cursor, count] = [this.#cursor, Math.min(first || 1, MAX_COLUMNS)];
    const column = cursor - start + this.#overhang;
    if (name === "C" || name === "a") this.#moveTo(column + count);
    else if (name === "D") this.#moveTo(column - count);
    else if (name === "G" || name === "`") this.#moveTo(count - 1);
    else if (/^(?:[AF]|ESC M)$/.test(name)) this.#up(count, name === "F" ? 0 : column);
    else if (/^(?:[BEe]|ESC [DE])$/.test(name)) this.#down(count, end);
    else if (/^[Hdf]$/.test(name)) {
      if (count !== this.#row) this.#endRow(end);
      this.#row = count;
      this.#moveTo((second || 1) - 1);
    } else if (name === "s" || name === "ESC 7") this.#saved = cursor;
    else if (name === "u" || name === "ESC 8") {
      [this.#cursor, this.#overhang] = [Math.min(this.#saved ?? cursor, this.#length), 0];
    } else if (name === "J" && first === 0) this.#remove(cursor, this.#length);
    else if (name === "J" && first > 1) this.#endRow(end); // The text stays in the scrollback.
    else if (name === "P") this.#remove(cursor, Math.min(cursor + count, stop));
    else if (name === "@") {
      for (let i = 0; i < count && !this.#isAtRowEnd; i++) this.#insert(SPACE, end);
      this.#cursor = cursor;
    } else if (name === "X") return this.#blank(cursor, Math.min(cursor + count, stop), end);
    else if (name === "K" && first === 0) this.#remove(cursor, stop);
    else if (name === "M" || first === 2) {
      this.#remove(this.#cursor = start, stop);
      this.#moveTo(name === "M" ? 0 : column);
    } else return this.#blank(start, Math.min(cursor + 1, stop), end);
    return before !== [this.#cursor, this.#overhang, this.#length].join();
  }

  /** The characters that ended after `from`, and no later than `to`. */
  view(from: number, to = Infinity): View {
    const first = this.#firstAfter(from);
    const codes = new Uint16Array(this.#length - first);
    const ends = new Uint32Array(codes.length);
    let count = 0;
    for (let i = first; i < this.#length; i++) {
      const end = this.#ends[i];
      if (end <= from || end > to) continue;
      codes[count] = this.#codes[i];
      ends[count++] = end;
    }
    return { text: utf16.decode(codes.subarray(0, count)), ends: ends.subarray(0, count) };
  }

  /** Takes out an echo, which ended after `from` and no later than `to`. What follows it is a new row. */
  discard(from: number, to: number): void {
    const after = this.view(to);
    let kept = this.#firstAfter(from);
    for (let i = kept; i < this.#length; i++) {
      if (this.#ends[i] > from) continue;
      this.#codes[kept] = this.#codes[i];
      this.#ends[kept++] = this.#ends[i];
    }
    this.#cursor = this.#length = kept;
    this.#returnAt = this.watched = undefined;
    this.#endRow(0);
    after.ends.forEach((end, i) => this.write(after.text.charCodeAt(i), end));
  }

  /** Frees the memory of text that has been used, and that no edit can reach. */
  release(used: number): void {
    if (this.#length < 4 * REACH) return;
    let count = 0;
    while (count < this.#length - REACH && this.#ends[count] <= used) count++;
    if (count < this.#length / 2) return;
    this.#codes = this.#codes.slice(count, this.#length);
    this.#ends = this.#ends.slice(count, this.#length);
    this.#length -= count;
    this.#cursor = Math.max(0, this.#cursor - count);
    this.#returnAt &&= this.#returnAt - count;
    this.#saved = undefined;
  }

  get #isAtRowEnd(): boolean {
    return this.#cursor === this.#length || isBreak(this.#codes[this.#cursor]);
  }

  /** An edit can put new text before old, so the search goes on for as far as one reaches. */
  #firstAfter(from: number): number {
    let first = this.#length;
    for (let i = first - 1; i >= 0 && i >= first - REACH; i--) if (this.#ends[i] > from) first = i;
    return first;
  }

  #rowStart(at: number): number {
    const limit = Math.max(0, at - MAX_COLUMNS, this.#length - REACH);
    while (at > limit && !isBreak(this.#codes[at - 1])) at--;
    return at;
  }

  #rowEnd(at: number): number {
    while (at < this.#length && !isBreak(this.#codes[at])) at++;
    return at;
  }

  #break(code: number, end: number): void {
    const stop = this.#rowEnd(this.#cursor);
    this.#overhang = 0;
    if (code === LF) this.#row = undefined;
    if (stop === this.#length) {
      this.#returnAt = code === CR ? this.#returnAt ?? stop : undefined;
      this.#cursor = stop;
      this.#insert(code, end);
    } else if (code === CR) this.#cursor = this.#rowStart(this.#cursor);
    else {
      // The cursor has been moved up, and now goes down a row.
      let at = stop;
      while (at < this.#length && this.#codes[at] === CR) at++;
      this.#cursor = at < this.#length && this.#codes[at] === LF ? at + 1 : at;
    }
  }

  /** Goes to an empty row below all the text. */
  #endRow(end: number): void {
    [this.#cursor, this.#overhang] = [this.#length, 0];
    if (this.#rowStart(this.#length) < this.#length) this.#insert(LF, end);
  }

  #moveTo(column: number): void {
    const start = this.#rowStart(this.#cursor);
    const wanted = start + Math.max(0, Math.min(column, MAX_COLUMNS));
    this.#cursor = Math.min(wanted, this.#rowEnd(start));
    this.#overhang = wanted - this.#cursor;
  }

  #up(rows: number, column: number): void {
    for (let at; rows > 0 && (at = this.#rowStart(this.#cursor)) > 0; rows--) {
      if (!isBreak(this.#codes[at - 1]) || at <= this.#length - REACH) break;
      at--;
      while (at > 0 && this.#codes[at - 1] === CR) at--;
      this.#cursor = at;
    }
    this.#moveTo(column);
  }

  #down(rows: number, end: number): void {
    for (; rows > 0 && this.#rowEnd(this.#cursor) < this.#length; rows--) this.#break(LF, end);
    if (rows > 0) this.#endRow(end);
  }

  #set(at: number, code: number, end: number): void {
    if (this.#ends[at] === this.watched) this.watched = undefined;
    this.#codes[at] = code;
    this.#ends[at] = end;
  }

  #blank(start: number, stop: number, end: number): boolean {
    for (let at = start; at < stop; at++) this.#set(at, SPACE, end);
    return start < stop;
  }

  #insert(code: number, end: number): void {
    if (this.#length === this.#codes.length) {
      const [codes, ends] = [this.#codes, this.#ends];
      (this.#codes = new Uint16Array(2 * codes.length)).set(codes);
      (this.#ends = new Uint32Array(2 * ends.length)).set(ends);
    }
    const at = this.#cursor++;
    if (at < this.#length++) this.#shift(at + 1, at, this.#length - 1);
    this.#codes[at] = code;
    this.#ends[at] = end;
  }

  #remove(start: number, stop: number): void {
    if (this.#ends.subarray(start, stop).includes(this.watched ?? -1)) this.watched = undefined;
    this.#shift(start, stop, this.#length);
    this.#length -= stop - start;
  }

  #shift(to: number, start: number, stop: number): void {
    this.#codes.copyWithin(to, start, stop);
    this.#ends.copyWithin(to, start, stop);
  }
}
