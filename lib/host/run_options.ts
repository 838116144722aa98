/**
 * How to run a sequence. Most options are like the `run` command's flag of the same name.
 *
 * `faults`, `params`, `tags` and `answers` stand for the flags `--fault`, `--param`, `--tag` and
 * `--answer`. `timeout` is in milliseconds, but `--timeout` takes seconds. `out` has no default
 * here, and `signal` has no flag.
 */
export interface RunOptions {
  /** The bench file. `bench.yaml` by default. */
  bench?: string;
  /** Use the simulator in place of the ports. */
  sim?: boolean;
  /** Simulated faults, such as `"source.1:gain=0.99"`. */
  faults?: string[];
  /** The unit's serial number. */
  serial?: string;
  /** One of the sequence's variants. By default, the one that the serial number picks. */
  variant?: string;
  /** Texts for the result's `tags`, such as `{ lot: "7" }`. */
  tags?: Record<string, string>;
  /** Why the run is made. Only `"production"`, the default, counts in yield. */
  purpose?: "production" | "reference" | "engineering";
  /** Overrides of the sequence's parameters. */
  params?: Record<string, unknown>;
  /** A limits file. By default, the one that the sequence names. */
  limits?: string;
  /** The answer to each question that the sequence asks. A question with no answer is an error. */
  answers?: Record<string, string | number | boolean>;
  /** How long the run may take, in milliseconds. By default, the sequence's own `timeout`. */
  timeout?: number;
  /** The folder in which the run's own folder is made. Without it, no run folder is written. */
  out?: string;
  /** A file for the recording. */
  record?: string;
  /** `false` leaves the sequence's source out of the recording, as `--no-source` does. */
  source?: boolean;
  /** The station's name in the result. The computer's by default. */
  station?: string;
  /** The operator's name in the result. */
  operator?: string;
  /** The sandbox's memory, in MB. 512 by default. */
  memory?: number;
  /** Aborts the run, which makes its outputs safe. */
  signal?: AbortSignal;
}
