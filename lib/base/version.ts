/** This release. It is also in package.json, and a test holds the two together. */
export const VERSION = "1.3.0";
