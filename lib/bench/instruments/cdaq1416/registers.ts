export const CHANNELS = 4;

/** Four modes, then the format. */
export const SETUP = 0x0120;
export const FORMAT = SETUP + CHANNELS;
export const DIGITAL_INPUTS = 0x012f;
/** Channel 1's value. Each channel has room for the four registers of a BCD value. */
export const FIRST_VALUE = 0x0130;
export const BCD_WORDS = 4;
/** All four values: in HEX only, from firmware 2.0. */
export const ALL_VALUES = 0x0140;

/** In the order of their codes. */
export const MODES = ["current", "voltage"] as const;
/** In the order of their codes. */
export const FORMATS = ["hex", "bcd"] as const;

/** What a channel measures. */
export type Mode = typeof MODES[number];
/** How values travel. */
export type Format = typeof FORMATS[number];

export const FULL_SCALE: Record<Mode, number> = { current: 20, voltage: 5 };
export const TOP_CODE = 0xffff;
export const SHUNT_OHMS = 250;

export const PLUS = 0x2b;
export const MINUS = 0x2d;
/** A BCD value is a sign and seven digits, five of them after the point. */
export const BCD_PLACES = 5;
