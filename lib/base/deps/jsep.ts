import jsep from "npm:jsep@1.6.0";

/** Parses an expression into a tree. It runs nothing. */
export const parseExpression = jsep as unknown as (text: string) => unknown;
