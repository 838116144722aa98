# Rigol DP832 and DP832A power supplies. On a LAN, the port is 5555.
# Not tried on hardware. The commands are those of open drivers.
format: 1
model: scpi
identity: DP832
local: "SYST:LOC"
points:
  # Safe state follows this order: every output goes off before a setting changes.
  output1:
    query: "OUTPUT? CH1"
    set: "OUTPUT CH1,{value}"
    choices: { "off": "OFF", "on": "ON" }
    safe: "off"
  output2:
    query: "OUTPUT? CH2"
    set: "OUTPUT CH2,{value}"
    choices: { "off": "OFF", "on": "ON" }
    safe: "off"
  output3:
    query: "OUTPUT? CH3"
    set: "OUTPUT CH3,{value}"
    choices: { "off": "OFF", "on": "ON" }
    safe: "off"

  voltageSetpoint1:
    query: "SOURCE1:VOLTAGE?"
    set: "SOURCE1:VOLTAGE {value}"
    unit: V
    min: 0
    max: 30
    resolution: 0.01
    safe: 0
  currentLimit1:
    query: "SOURCE1:CURRENT?"
    set: "SOURCE1:CURRENT {value}"
    unit: A
    min: 0
    max: 3
    resolution: 0.001
    safe: 0
  voltageSetpoint2:
    query: "SOURCE2:VOLTAGE?"
    set: "SOURCE2:VOLTAGE {value}"
    unit: V
    min: 0
    max: 30
    resolution: 0.01
    safe: 0
  currentLimit2:
    query: "SOURCE2:CURRENT?"
    set: "SOURCE2:CURRENT {value}"
    unit: A
    min: 0
    max: 3
    resolution: 0.001
    safe: 0
  voltageSetpoint3:
    query: "SOURCE3:VOLTAGE?"
    set: "SOURCE3:VOLTAGE {value}"
    unit: V
    min: 0
    max: 5
    resolution: 0.01
    safe: 0
  currentLimit3:
    query: "SOURCE3:CURRENT?"
    set: "SOURCE3:CURRENT {value}"
    unit: A
    min: 0
    max: 3
    resolution: 0.001
    safe: 0

  # Measured at the terminals.
  voltage1:
    query: "MEASURE:VOLTAGE? CH1"
    unit: V
    timeout: 2000
    simulate: { follows: voltageSetpoint1, while: output1 }
  current1:
    query: "MEASURE:CURRENT? CH1"
    unit: A
    timeout: 2000
  voltage2:
    query: "MEASURE:VOLTAGE? CH2"
    unit: V
    timeout: 2000
    simulate: { follows: voltageSetpoint2, while: output2 }
  current2:
    query: "MEASURE:CURRENT? CH2"
    unit: A
    timeout: 2000
  voltage3:
    query: "MEASURE:VOLTAGE? CH3"
    unit: V
    timeout: 2000
    simulate: { follows: voltageSetpoint3, while: output3 }
  current3:
    query: "MEASURE:CURRENT? CH3"
    unit: A
    timeout: 2000

  # CC while the channel limits its current.
  regulation1:
    query: "OUTPUT:CVCC? CH1"
    choices: { CV: CV, CC: CC, UR: UR }
  regulation2:
    query: "OUTPUT:CVCC? CH2"
    choices: { CV: CV, CC: CC, UR: UR }
  regulation3:
    query: "OUTPUT:CVCC? CH3"
    choices: { CV: CV, CC: CC, UR: UR }
