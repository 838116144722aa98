// Changing one bit of a register, which can only be written whole.
import type { Link } from "../link.ts";
import { isInvalid, maskOf } from "./codec.ts";
import { contains, type Point, sourceOf, spanOf } from "./points.ts";

/** A bit that has yet to show gets this many pauses, of this length. */
const PAUSES = 10;
const PAUSE = 150;

/**
 * The other bits always come from a read made for this write. A device may show a write some time
 * after it has acknowledged it, so that read could still undo the last write: this prevents it.
 */
export class SharedBits {
  #link: Link;
  #points: Map<string, Point>;
  #read: (point: Point) => Promise<number[]>;
  /** By name, and in their places in the register: what the sequence wrote, until it has shown. */
  #unseen = new Map<string, number>();
  /** Likewise, what safe state has set since the sequence last wrote it. */
  #secured = new Map<string, number>();

  constructor(link: Link, points: Map<string, Point>, read: (point: Point) => Promise<number[]>) {
    this.#link = link;
    this.#points = points;
    this.#read = read;
  }

  /** The names of the other points that write bits of this one's register. */
  neighbours(name: string): string[] {
    const own = this.#points.get(name)!;
    return [...this.#points].filter(([other, point]) =>
      other !== name && point.writable && contains(spanOf(own), spanOf(point))
    ).map(([other]) => other);
  }

  /** The register for a sequence's write, once the writes to its other bits have had time to show. */
  async changed(name: string, bit: number): Promise<number> {
    const neighbours = this.neighbours(name);
    let word = await this.#current(name);
    const isLate = (other: string) =>
      this.#unseen.has(other) && this.#unseen.get(other) !== (word & this.#mask(other));
    for (let pauses = 0; pauses < PAUSES && neighbours.some(isLate); pauses++) {
      await this.#link.pause(PAUSE);
      word = await this.#current(name);
    }
    for (const other of neighbours) this.#unseen.delete(other);
    this.#secured.delete(name);
    // A command's bit may clear itself at once, so it is not waited for.
    if (this.#points.get(name)!.safe !== "none") this.#unseen.set(name, bit);
    return word & ~this.#mask(name) | bit;
  }

  /** The register for safe state, which does not wait: the bits that it has set go with it again. */
  async secured(name: string, bit: number): Promise<number> {
    this.#secured.set(name, bit);
    this.#unseen.delete(name);
    let word = await this.#current(name);
    for (const one of [name, ...this.neighbours(name)]) {
      const safe = this.#secured.get(one);
      if (safe !== undefined) word = word & ~this.#mask(one) | safe;
    }
    return word;
  }

  /** Whether a register has another point's command in it, which a second write could repeat. */
  carriesCommand(name: string, word: number): boolean {
    return this.neighbours(name).some((other) =>
      this.#points.get(other)!.safe === "none" && (word & this.#mask(other)) !== 0
    );
  }

  #mask(name: string): number {
    return maskOf(this.#points.get(name)!);
  }

  // Never from `readAt`: the other bits of a status word mean other things.
  async #current(name: string): Promise<number> {
    const point = this.#points.get(name)!;
    const words = await this.#read(point);
    const views = [...this.#points.values()].map(sourceOf);
    if (views.some((view) => contains(spanOf(point), spanOf(view)) && isInvalid(view, words))) {
      throw this.#link.doubt(
        `${name} was not written: its register has no value, so the other bits are not known`,
      );
    }
    return words[0];
  }
}
