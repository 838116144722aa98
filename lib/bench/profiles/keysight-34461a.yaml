# Keysight (Agilent) 34461A, 34465A and 34401A multimeters. On a LAN, the port is 5025.
# Not tried on hardware. The commands are those of open drivers.
#
# On RS-232, a 34401A needs `stopBits: 2` on its bus and `setup: ["SYST:REM"]` in its bench entry.
# Each query resets the measurement's settings. The bounds are the widest of the three models.
format: 1
model: scpi
identity: [34461A, 34465A, 34401A]
local: "SYST:LOC"
points:
  dcVoltage: { query: "MEAS:VOLT:DC?", unit: V, min: -1000, max: 1000, timeout: 5000 }
  # The 3 A jack. With the lead in the other jack it reads nothing, which would pass any max.
  dcCurrent:
    query: "MEAS:CURR:DC?"
    unit: A
    min: -3
    max: 3
    timeout: 5000
    otherInput: { point: dcCurrent10A, below: 0.001, identity: [34461A, 34465A] }
  # The 10 A jack, which a 34401A does not have.
  dcCurrent10A:
    query: "MEAS:CURR:DC? 10"
    unit: A
    min: -10
    max: 10
    timeout: 5000
    otherInput: { point: dcCurrent, below: 0.005 }
  resistance: { query: "MEAS:RES?", unit: Ω, max: 1200000000, timeout: 5000 }
  fourWireResistance: { query: "MEAS:FRES?", unit: Ω, max: 1200000000, timeout: 5000 }
  # The switch on the front panel. The terminals that it does not select read nothing.
  terminals: { query: "ROUT:TERM?", choices: { front: FRON, rear: REAR } }
