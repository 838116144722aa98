// One line for each instrument's folder.
export * from "./cdaq1416/mod.ts";
export * from "./cdaq166x/mod.ts";
export * from "./chino_jj/mod.ts";
export * from "./mr4000/mod.ts";
export * from "./ex24/mod.ts";
export * from "./modbus/mod.ts";
export * from "./scpi/mod.ts";
export * from "./console/mod.ts";
export * from "./http/mod.ts";
export * from "./command/mod.ts";
