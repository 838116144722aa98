# Keysight (Agilent) 34461A, 34465A and 34401A multimeters. On a LAN, the port is 5025.
# Not tried on hardware. The commands are those of open drivers.
#
# On RS-232, a 34401A needs `stopBits: 2` on its bus and `setup: ["SYST:REM"]` in its bench entry.
# Each query chooses its own range. The bounds are the widest of the three models.
format: 1
model: scpi
identity: [34461A, 34465A, 34401A]
points:
  dcVoltage: { query: "MEAS:VOLT:DC?", unit: V, min: -1000, max: 1000, timeout: 5000 }
  dcCurrent: { query: "MEAS:CURR:DC?", unit: A, min: -10, max: 10, timeout: 5000 }
  resistance: { query: "MEAS:RES?", unit: Ω, max: 1200000000, timeout: 5000 }
  fourWireResistance: { query: "MEAS:FRES?", unit: Ω, max: 1200000000, timeout: 5000 }
