import { concat, NO_BYTES } from "../../base/bytes.ts";
import { RunError } from "../../base/errors.ts";
import { errorText, type Handle, kernel32, lastError } from "./kernel32.ts";
import {
  LONGEST_HOLD,
  type Port,
  type PortListener,
  type PortSettings,
  warnOfUnsent,
  whyStuck,
} from "./port.ts";
import { Transfer } from "./windows_transfer.ts";

const READ_SIZE = 4096;
/** A driver may leave a read pending when its adapter is unplugged, so a quiet port is checked. */
const CHECK_INTERVAL = 250;
/** A write that takes this long, and this much more a byte (1200 baud needs 10), is stuck. */
const [WRITE_TIME, WRITE_TIME_A_BYTE] = [1000, 12];
const CE_RXPARITY = 0x4;

/**
 * A port on an overlapped Windows handle that has no time-outs, which it owns. It reads what the
 * driver has queued, or else one byte, so a read ends as soon as there is anything to hand over and
 * never waits for a tick of Windows' timer.
 */
export class WindowsPort implements Port {
  #handle: Handle;
  #listener: PortListener;
  #settings: PortSettings;
  #reading: Transfer;
  /** Whether the driver has reported bad parity that the listener has yet to hear of. */
  #damaged = false;
  #writes = new Set<Promise<void>>();
  /** Why the next read could not start. */
  #trouble?: string;
  #open = true;
  #reader: Promise<void>;

  constructor(handle: Handle, settings: PortSettings, listener: PortListener) {
    this.#handle = handle;
    this.#settings = settings;
    this.#listener = listener;
    this.#reading = new Transfer(handle, READ_SIZE);
    this.#startRead();
    this.#reader = this.#read();
  }

  write(bytes: Uint8Array): void {
    if (!this.#open) throw new RunError("port", "it is closed");
    const transfer = new Transfer(this.#handle, bytes.length);
    transfer.buffer.set(bytes);
    const trouble = transfer.start("WriteFile", bytes.length);
    if (trouble) {
      transfer.release();
      throw new RunError("port", trouble);
    }
    const write = this.#finishWrite(transfer).finally(() => this.#writes.delete(write));
    this.#writes.add(write);
  }

  poll(): void {
    let bytes: Uint8Array = NO_BYTES;
    while (this.#open && !this.#trouble && !this.#reading.pending && bytes.length < READ_SIZE) {
      const outcome = this.#reading.outcome();
      if (typeof outcome === "string" || outcome === 0) this.#trouble = outcome || "it hung up";
      else {
        bytes = concat(bytes, this.#reading.buffer.slice(0, outcome));
        this.#startRead();
      }
    }
    // Starting the next read has asked the driver for errors, so those of these bytes are known.
    if (bytes.length > 0) {
      if (this.#damaged) this.#listener.damaged?.();
      this.#damaged = false;
      this.#listener.data(bytes);
    }
    if (this.#trouble) this.#lose(this.#trouble);
  }

  close(): Promise<void> {
    if (this.#open) this.#reading.cancel();
    this.#open = false;
    return this.#reader;
  }

  /** How many bytes the driver holds. Asking also shows whether the adapter is still there. */
  #queued(): number {
    const [errors, comstat] = [new Uint32Array(1), new Uint32Array(3)];
    if (!kernel32().ClearCommError(this.#handle, errors, comstat)) {
      this.#trouble ??= errorText(lastError());
    }
    if (errors[0] & CE_RXPARITY && this.#settings.parity !== "none") this.#damaged = true;
    return comstat[1];
  }

  #startRead(): void {
    const size = Math.min(Math.max(this.#queued(), 1), READ_SIZE);
    this.#trouble ??= this.#reading.start("ReadFile", size);
  }

  async #read(): Promise<void> {
    while (this.#open) {
      await this.#reading.wait(this.#trouble ? 0 : CHECK_INTERVAL);
      if (this.#open && this.#reading.pending) this.#queued();
      this.poll();
    }
    await Promise.all([this.#reading.release(), ...this.#writes]);
    // A driver may wait, as it closes, for bytes that CTS holds up.
    if (this.#settings.rts === "handshake") await kernel32().CloseHandleAside(this.#handle);
    else kernel32().CloseHandle(this.#handle);
  }

  async #finishWrite(transfer: Transfer): Promise<void> {
    const { length } = transfer.buffer;
    const allowed = this.#settings.rts === "handshake" ? LONGEST_HOLD : WRITE_TIME;
    await transfer.wait(allowed + length * WRITE_TIME_A_BYTE);
    const outcome = transfer.pending ? 0 : transfer.outcome();
    if (typeof outcome === "string") this.#lose(outcome);
    else if (outcome < length) {
      if (!this.#open && this.#settings.rts === "handshake") warnOfUnsent(this.#settings);
      this.#lose(whyStuck(this.#settings));
    }
    await transfer.release();
  }

  #lose(reason: string): void {
    if (!this.#open) return;
    this.close();
    this.#listener.lost(reason);
  }
}
