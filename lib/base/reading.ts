/** A value from an instrument, with what is needed to judge it. */
export interface Reading {
  /** In `unit`. `NaN` where the instrument gives no number. */
  value: number;
  /** Plain text: `mA`, `V`, `°C`, `Ω`. Empty where the instrument does not know. */
  unit: string;
  /** `over` or `under` means out of range: the true value may be far above or below `value`. */
  status: "ok" | "over" | "under";
  /** The manual's accuracy at this value, in `unit`, where it states one. */
  uncertainty?: number;
}

/**
 * Whether something has the shape of a Reading. JSON turns a `NaN` value into `null`. Readings by
 * name are not one, even if their names are `value`, `unit` and `status`.
 */
export function isReading(value: unknown): value is Reading {
  return typeof value === "object" && value !== null && "value" in value && "unit" in value &&
    "status" in value && !isReading(value.status);
}
