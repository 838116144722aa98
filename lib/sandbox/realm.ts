// Puts the globals back as they were, so that one process can serve run after run. What cannot be
// put back, such as a listener or a count on the console, is watched: to touch it ends the reuse.

// Taken now, before a sequence can replace them.
const { defineProperty, deleteProperty, getOwnPropertyDescriptor, getPrototypeOf } = Reflect;
const { isExtensible, ownKeys, setPrototypeOf } = Reflect;
const { is } = Object;

/** The globals whose whole state is in properties, or which each run replaces. */
const PLAIN = `Object Function Array Number Boolean String Symbol BigInt Date Promise RegExp JSON
  Math Intl Temporal Reflect Proxy Map Set WeakMap WeakSet Iterator DisposableStack
  AsyncDisposableStack Error AggregateError EvalError RangeError ReferenceError SyntaxError TypeError
  URIError SuppressedError ArrayBuffer DataView Int8Array Uint8Array Uint8ClampedArray Int16Array
  Uint16Array Int32Array Uint32Array Float16Array Float32Array Float64Array BigInt64Array
  BigUint64Array parseFloat parseInt isFinite isNaN decodeURI decodeURIComponent encodeURI
  encodeURIComponent escape unescape atob btoa console queueMicrotask structuredClone setTimeout
  setInterval setImmediate clearTimeout clearInterval clearImmediate TextEncoder TextDecoder
  AbortController AbortSignal DOMException Event performance PerformanceMark PerformanceMeasure`
  .split(/\s+/);

/** These keep counts, depths and times out of sight. */
const CONSOLE_STATE = ["count", "group", "groupCollapsed", "time", "indentLevel"];

/** Objects that lead to the prototypes that no global names. */
function unnamed(): unknown[] {
  const segments = new Intl.Segmenter().segment("");
  const iterables = [[], "", new Map(), new Set(), "".matchAll(/./g), segments];
  return [
    ...iterables.map((iterable) => iterable[Symbol.iterator]()),
    segments,
    [].values().drop(0),
    Iterator.from({ next: () => ({ done: true, value: undefined }) }),
    function* () {},
    async function () {},
    async function* () {},
  ];
}

interface Saved {
  object: object;
  prototype: object | null;
  extensible: boolean;
  keys: (string | symbol)[];
  descriptors: PropertyDescriptor[];
}

function save(object: object): Saved {
  const keys = ownKeys(object);
  const descriptors = keys.map((key) => ({
    __proto__: null,
    ...getOwnPropertyDescriptor(object, key),
  }));
  const [prototype, extensible] = [getPrototypeOf(object), isExtensible(object)];
  return { object, prototype, extensible, keys, descriptors };
}

// Until all is restored, any method or iterator may be the sequence's. So these use none.

function isSame(now: PropertyDescriptor, then: PropertyDescriptor): boolean {
  return is(now.value, then.value) && now.get === then.get && now.set === then.set &&
    now.writable === then.writable && now.enumerable === then.enumerable &&
    now.configurable === then.configurable;
}

function restore({ object, prototype, extensible, keys, descriptors }: Saved): boolean {
  if (isExtensible(object) !== extensible) return false;
  if (getPrototypeOf(object) !== prototype && !setPrototypeOf(object, prototype)) return false;
  const present = ownKeys(object);
  let kept = 0;
  for (let i = 0; i < present.length; i++) {
    const key = present[i];
    if (kept < keys.length && key === keys[kept]) {
      const then = descriptors[kept++];
      if (isSame(getOwnPropertyDescriptor(object, key)!, then)) continue;
      if (!defineProperty(object, key, then)) return false;
    } else if (!deleteProperty(object, key)) return false;
  }
  // A deleted property would come back in another place in the order.
  return kept === keys.length;
}

/** The globals of this process, as they are when it is made. */
export class Realm {
  #saved: Saved[] = [];
  #seen = new Set<unknown>([globalThis]);
  #watching = false;
  #spent = false;

  /** `more` are further objects to restore. */
  constructor(...more: unknown[]) {
    const plain = PLAIN.map((name) => Reflect.get(globalThis, name));
    // Deno loads some lazily, and their setters would keep a new value out of sight.
    for (const [i, name] of PLAIN.entries()) {
      defineProperty(globalThis, name, { value: plain[i], writable: true });
    }
    const watched = Object.getOwnPropertyNames(globalThis)
      .filter((name) => name !== "globalThis" && !PLAIN.includes(name));
    // Each run puts its own chance in this.
    this.#saved.push(save(Crypto.prototype));
    for (const name of watched) this.#trap(globalThis, name);
    for (const name of CONSOLE_STATE) this.#trap(console, name);
    const lasting: unknown[] = [globalThis, performance];
    this.#trap(EventTarget.prototype, "addEventListener", (target) => lasting.includes(target));
    // The first to be restored, as every descriptor inherits from it.
    this.#saved.unshift(save(Object.prototype), save(globalThis));
    this.#keep([...plain, ...unnamed(), getPrototypeOf(globalThis), ...more]);
  }

  /** Adds objects to be restored, with all that can be reached from them. */
  #keep(roots: unknown[]): void {
    for (const value of roots) {
      if (Object(value) !== value || this.#seen.has(value)) continue;
      this.#seen.add(value);
      const saved = save(value as object);
      this.#saved.push(saved);
      roots.push(saved.prototype);
      for (const { value, get, set } of saved.descriptors) roots.push(value, get, set);
    }
  }

  /** Says that the sequence's code is about to run. */
  watch(): void {
    this.#watching = true;
  }

  /** Says that something was done that cannot be undone. */
  spend(): void {
    this.#spent = true;
  }

  /** Undoes a run. Says whether all is now as it was. */
  restore(): boolean {
    this.#watching = false;
    if (this.#spent) return false;
    for (let i = 0; i < this.#saved.length; i++) if (!restore(this.#saved[i])) return false;
    performance.clearMarks();
    performance.clearMeasures();
    // `RegExp.$1` and its like hold the last match.
    return /^/.test("");
  }

  /** The property works as before, but a sequence that uses it spends the realm. */
  #trap(owner: object, name: string, counts = (_target: unknown) => true): void {
    const original = getOwnPropertyDescriptor(owner, name);
    if (!original?.configurable) return;
    const { enumerable } = original;
    const touch = (target: unknown) => this.#spent ||= this.#watching && counts(target);
    const trap = {
      __proto__: null,
      enumerable,
      configurable: true,
      get() {
        touch(this);
        if (!original.get) return original.value;
        const value = original.get.call(owner);
        // One that loads lazily has now put itself in the trap's place.
        defineProperty(owner, name, trap);
        return value;
      },
      set: function (this: object, value: unknown) {
        touch(this);
        if (original.set) original.set.call(this, value);
        else defineProperty(this, name, { value, enumerable, writable: true, configurable: true });
      },
    };
    defineProperty(owner, name, trap);
  }
}
