// A recording holds the shipped profiles that it was made with. Those of 1.2.0 do not.

/** The profiles that came with 1.2.0, by name. Never correct them. */
export const PROFILES_1_2: Record<string, string> = {
  "keysight-34461a": `
identity: [34461A, 34465A, 34401A]
points:
  dcVoltage: { query: "MEAS:VOLT:DC?", unit: V, min: -1000, max: 1000, timeout: 5000 }
  dcCurrent: { query: "MEAS:CURR:DC?", unit: A, min: -10, max: 10, timeout: 5000 }
  resistance: { query: "MEAS:RES?", unit: Ω, max: 1200000000, timeout: 5000 }
  fourWireResistance: { query: "MEAS:FRES?", unit: Ω, max: 1200000000, timeout: 5000 }
`,
  "rigol-dp832": `
identity: DP832
points:
  output1: { query: "OUTPUT? CH1", set: "OUTPUT CH1,{value}", choices: { off: OFF, on: ON },
    safe: off }
  output2: { query: "OUTPUT? CH2", set: "OUTPUT CH2,{value}", choices: { off: OFF, on: ON },
    safe: off }
  output3: { query: "OUTPUT? CH3", set: "OUTPUT CH3,{value}", choices: { off: OFF, on: ON },
    safe: off }
  voltageSetpoint1: { query: "SOURCE1:VOLTAGE?", set: "SOURCE1:VOLTAGE {value}", unit: V, min: 0,
    max: 30, resolution: 0.01, safe: 0 }
  currentLimit1: { query: "SOURCE1:CURRENT?", set: "SOURCE1:CURRENT {value}", unit: A, min: 0,
    max: 3, resolution: 0.001, safe: 0 }
  voltageSetpoint2: { query: "SOURCE2:VOLTAGE?", set: "SOURCE2:VOLTAGE {value}", unit: V, min: 0,
    max: 30, resolution: 0.01, safe: 0 }
  currentLimit2: { query: "SOURCE2:CURRENT?", set: "SOURCE2:CURRENT {value}", unit: A, min: 0,
    max: 3, resolution: 0.001, safe: 0 }
  voltageSetpoint3: { query: "SOURCE3:VOLTAGE?", set: "SOURCE3:VOLTAGE {value}", unit: V, min: 0,
    max: 5, resolution: 0.01, safe: 0 }
  currentLimit3: { query: "SOURCE3:CURRENT?", set: "SOURCE3:CURRENT {value}", unit: A, min: 0,
    max: 3, resolution: 0.001, safe: 0 }
  voltage1: { query: "MEASURE:VOLTAGE? CH1", unit: V, timeout: 2000,
    simulate: { follows: voltageSetpoint1, while: output1 } }
  current1: { query: "MEASURE:CURRENT? CH1", unit: A, timeout: 2000 }
  voltage2: { query: "MEASURE:VOLTAGE? CH2", unit: V, timeout: 2000,
    simulate: { follows: voltageSetpoint2, while: output2 } }
  current2: { query: "MEASURE:CURRENT? CH2", unit: A, timeout: 2000 }
  voltage3: { query: "MEASURE:VOLTAGE? CH3", unit: V, timeout: 2000,
    simulate: { follows: voltageSetpoint3, while: output3 } }
  current3: { query: "MEASURE:CURRENT? CH3", unit: A, timeout: 2000 }
  regulation1: { query: "OUTPUT:CVCC? CH1", choices: { CV: CV, CC: CC, UR: UR } }
  regulation2: { query: "OUTPUT:CVCC? CH2", choices: { CV: CV, CC: CC, UR: UR } }
  regulation3: { query: "OUTPUT:CVCC? CH3", choices: { CV: CV, CC: CC, UR: UR } }
`,
  "siglent-sdl1020x": `
identity: SDL1020X
points:
  input: { query: "SOUR:INP:STAT?", set: "SOUR:INP:STAT {value}", choices: { off: 0, on: 1 },
    safe: off }
  mode: { query: "SOUR:FUNC?", set: "SOUR:FUNC {value}",
    choices: { current: CURR, voltage: VOLT, resistance: RES, power: POW },
    replies: { current: CURRENT, voltage: VOLTAGE, resistance: RESISTANCE, power: POWER },
    safe: none }
  currentSetpoint: { query: "SOUR:CURR:LEV?", set: "SOUR:CURR:LEV {value}", unit: A, min: 0,
    max: 30, resolution: 0.001, safe: 0 }
  powerSetpoint: { query: "SOUR:POW:LEV?", set: "SOUR:POW:LEV {value}", unit: W, min: 0, max: 200,
    resolution: 0.01, safe: 0 }
  voltageSetpoint: { query: "SOUR:VOLT:LEV?", set: "SOUR:VOLT:LEV {value}", unit: V, min: 0,
    max: 150, resolution: 0.001, safe: none }
  resistanceSetpoint: { query: "SOUR:RES:LEV?", set: "SOUR:RES:LEV {value}", unit: Ω, min: 0.03,
    max: 10000, resolution: 0.001, safe: none }
  voltage: { query: "MEAS:VOLT?", unit: V, timeout: 2000 }
  current: { query: "MEAS:CURR?", unit: A, timeout: 2000,
    simulate: { follows: currentSetpoint, while: input } }
  power: { query: "MEAS:POW?", unit: W, timeout: 2000,
    simulate: { follows: powerSetpoint, while: input } }
`,
  "siglent-spd3303x": `
identity: SPD3303X
pauseAfterWrite: 100
points:
  output1: { query: "SYST:STAT?", pattern: "^(0x[0-9A-Fa-f]+)$", bit: 4, set: "OUTP CH1,{value}",
    choices: { off: OFF, on: ON }, replies: { off: 0, on: 1 }, safe: off }
  output2: { query: "SYST:STAT?", pattern: "^(0x[0-9A-Fa-f]+)$", bit: 5, set: "OUTP CH2,{value}",
    choices: { off: OFF, on: ON }, replies: { off: 0, on: 1 }, safe: off }
  voltageSetpoint1: { query: "CH1:VOLT?", set: "CH1:VOLT {value}", unit: V, min: 0, max: 32,
    resolution: 0.01, safe: 0 }
  currentLimit1: { query: "CH1:CURR?", set: "CH1:CURR {value}", unit: A, min: 0, max: 3.2,
    resolution: 0.01, safe: 0 }
  voltageSetpoint2: { query: "CH2:VOLT?", set: "CH2:VOLT {value}", unit: V, min: 0, max: 32,
    resolution: 0.01, safe: 0 }
  currentLimit2: { query: "CH2:CURR?", set: "CH2:CURR {value}", unit: A, min: 0, max: 3.2,
    resolution: 0.01, safe: 0 }
  voltage1: { query: "MEAS:VOLT? CH1", unit: V, timeout: 2000,
    simulate: { follows: voltageSetpoint1, while: output1 } }
  current1: { query: "MEAS:CURR? CH1", unit: A, timeout: 2000 }
  voltage2: { query: "MEAS:VOLT? CH2", unit: V, timeout: 2000,
    simulate: { follows: voltageSetpoint2, while: output2 } }
  current2: { query: "MEAS:CURR? CH2", unit: A, timeout: 2000 }
  regulation1: { query: "SYST:STAT?", pattern: "^(0x[0-9A-Fa-f]+)$", bit: 0,
    choices: { CV: 0, CC: 1 } }
  regulation2: { query: "SYST:STAT?", pattern: "^(0x[0-9A-Fa-f]+)$", bit: 1,
    choices: { CV: 0, CC: 1 } }
`,
};
