# A Keysight 34461A across a 250 Ω, 0.01 % resistor in a 4–20 mA loop. Not tried on hardware.
format: 1
model: scpi
identity: 34461A
# A fixed range and one mains cycle for each reading, so that it can follow a step.
setup: ["CONF:VOLT:DC 10", "VOLT:DC:NPLC 1"]
points:
  current: { query: "READ?", unit: mA, scale: 4 }
