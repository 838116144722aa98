# Siglent SPD3303X and SPD3303X-E power supplies. On a LAN, the port is 5025.
# Not tried on hardware. The commands are those of open drivers.
#
# Channel 3 is left out: it cannot be read back, so its safe state could not be confirmed.
format: 1
model: scpi
identity: SPD3303X
pauseAfterWrite: 100
local: "*UNLOCK"
points:
  # Safe state follows this order: every output goes off before a setting changes.
  output1:
    query: "SYST:STAT?"
    pattern: "^(0x[0-9A-Fa-f]+)$"
    bit: 4
    set: "OUTP CH1,{value}"
    choices: { "off": "OFF", "on": "ON" }
    replies: { "off": "0", "on": "1" }
    safe: "off"
  output2:
    query: "SYST:STAT?"
    pattern: "^(0x[0-9A-Fa-f]+)$"
    bit: 5
    set: "OUTP CH2,{value}"
    choices: { "off": "OFF", "on": "ON" }
    replies: { "off": "0", "on": "1" }
    safe: "off"

  voltageSetpoint1:
    query: "CH1:VOLT?"
    set: "CH1:VOLT {value}"
    unit: V
    min: 0
    max: 32
    resolution: 0.01
    safe: 0
  currentLimit1:
    query: "CH1:CURR?"
    set: "CH1:CURR {value}"
    unit: A
    min: 0
    max: 3.2
    resolution: 0.01
    safe: 0
  voltageSetpoint2:
    query: "CH2:VOLT?"
    set: "CH2:VOLT {value}"
    unit: V
    min: 0
    max: 32
    resolution: 0.01
    safe: 0
  currentLimit2:
    query: "CH2:CURR?"
    set: "CH2:CURR {value}"
    unit: A
    min: 0
    max: 3.2
    resolution: 0.01
    safe: 0

  # Measured at the terminals.
  voltage1:
    query: "MEAS:VOLT? CH1"
    unit: V
    timeout: 2000
    simulate: { follows: voltageSetpoint1, while: output1 }
  current1:
    query: "MEAS:CURR? CH1"
    unit: A
    timeout: 2000
  voltage2:
    query: "MEAS:VOLT? CH2"
    unit: V
    timeout: 2000
    simulate: { follows: voltageSetpoint2, while: output2 }
  current2:
    query: "MEAS:CURR? CH2"
    unit: A
    timeout: 2000

  # CC while the channel limits its current.
  regulation1:
    query: "SYST:STAT?"
    pattern: "^(0x[0-9A-Fa-f]+)$"
    bit: 0
    choices: { CV: "0", CC: "1" }
  regulation2:
    query: "SYST:STAT?"
    pattern: "^(0x[0-9A-Fa-f]+)$"
    bit: 1
    choices: { CV: "0", CC: "1" }

  # In series or parallel, a channel gives twice what is set, and measures half of it.
  coupling:
    query: "SYST:STAT?"
    pattern: "^(0x[0-9A-Fa-f]+)$"
    bit: 3
    choices: { independent: "0", coupled: "1" }
