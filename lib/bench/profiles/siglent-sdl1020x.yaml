# Siglent SDL1020X and SDL1020X-E electronic loads. On a LAN, the port is 5025.
# Not tried on hardware. The commands are those of open drivers.
format: 1
model: scpi
identity: SDL1020X
# A setting takes up to 250 ms, and commands that come meanwhile can be garbled.
pauseAfterWrite: 300
local: "SYST:REMOTE:STATE 0"
# Each mode has its own range, and on 5 A the load limits its current with no error.
setup:
  - { send: "SOUR:CURR:IRANG 30", query: "SOUR:CURR:IRANG?", expect: 30 }
  - { send: "SOUR:VOLT:IRANG 30", query: "SOUR:VOLT:IRANG?", expect: 30 }
  - { send: "SOUR:RES:IRANG 30", query: "SOUR:RES:IRANG?", expect: 30 }
  - { send: "SOUR:POW:IRANG 30", query: "SOUR:POW:IRANG?", expect: 30 }
points:
  # Safe state follows this order: the input goes off before a setting changes.
  input:
    query: "SOUR:INP:STAT?"
    set: "SOUR:INP:STAT {value}"
    choices: { "off": "0", "on": "1" }
    safe: "off"
    timeout: 2000

  # A change of mode switches the input off.
  mode:
    query: "SOUR:FUNC?"
    set: "SOUR:FUNC {value}"
    choices: { current: CURR, voltage: VOLT, resistance: RES, power: POW }
    replies: { current: CURRENT, voltage: VOLTAGE, resistance: RESISTANCE, power: POWER }
    drives: [input]
    safe: none
    timeout: 2000
  currentSetpoint:
    query: "SOUR:CURR:LEV?"
    set: "SOUR:CURR:LEV {value}"
    unit: A
    min: 0
    max: 30
    resolution: 0.001
    safe: 0
    timeout: 2000
  powerSetpoint:
    query: "SOUR:POW:LEV?"
    set: "SOUR:POW:LEV {value}"
    unit: W
    min: 0
    max: 200
    resolution: 0.01
    safe: 0
    timeout: 2000
  # These two have no safe value: the lower they are, the more the load draws.
  voltageSetpoint:
    query: "SOUR:VOLT:LEV?"
    set: "SOUR:VOLT:LEV {value}"
    unit: V
    min: 0
    max: 150
    resolution: 0.001
    safe: none
    timeout: 2000
  resistanceSetpoint:
    query: "SOUR:RES:LEV?"
    set: "SOUR:RES:LEV {value}"
    unit: Ω
    min: 0.03
    max: 10000
    resolution: 0.001
    safe: none
    timeout: 2000

  # Measured at the terminals.
  voltage:
    query: "MEAS:VOLT?"
    unit: V
    timeout: 2000
  current:
    query: "MEAS:CURR?"
    unit: A
    timeout: 2000
    simulate: { follows: currentSetpoint, while: input }
  power:
    query: "MEAS:POW?"
    unit: W
    timeout: 2000
    simulate: { follows: powerSetpoint, while: input }
