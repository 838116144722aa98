# The bench of the example sequences. With --sim, no port is opened.
name: example
buses:
  main: { port: /dev/ttyUSB0, baud: 9600 }
  product: { port: /dev/ttyUSB3, baud: 19200 }
  lanSupply: { port: "tcp://supply.example:5555" }
  lanIn: { port: "tcp://in-meter.example:5025" }
  lanOut: { port: "tcp://out-meter.example:5025" }
devices:
  source: { model: cdaq1662, bus: main, address: 1, output: { safe: 4 } }
  meter: { model: cdaq1416, bus: main, address: 2 }
  regulator: { model: chino-jj, bus: main, address: 3, output: { max: 60 } }
  counter: { model: mr4000, bus: main, address: 4, allow: [resetTotalCount] }
  scanner: { model: ex24, bus: main, address: 5 }

  # The rest is for sequences/isolator.ts.
  stimulus: { model: cdaq1661, bus: main, address: 10 }
  # Each meter is across a 250 Ω, 0.01 % resistor in its loop, and reads fast on a fixed range.
  inMeter:
    model: scpi
    bus: lanIn
    identity: 34461A
    setup:
      - { send: "CONF:VOLT:DC 10", query: "CONF?", expect: 'VOLT \+1\.0+E\+01' }
      - { send: "VOLT:DC:NPLC 1", query: "VOLT:DC:NPLC?", expect: 1 }
    local: "SYST:LOC"
    points: { current: { query: "READ?", unit: mA, scale: 4 } }
  outMeter:
    model: scpi
    bus: lanOut
    identity: 34461A
    setup:
      - { send: "CONF:VOLT:DC 10", query: "CONF?", expect: 'VOLT \+1\.0+E\+01' }
      - { send: "VOLT:DC:NPLC 1", query: "VOLT:DC:NPLC?", expect: 1 }
    local: "SYST:LOC"
    points: { current: { query: "READ?", unit: mA, scale: 4 } }
  supply:
    model: scpi
    bus: lanSupply
    profile: rigol-dp832
    output: { voltageSetpoint1: { max: 26 }, currentLimit1: { max: 0.2 } }
  unit:
    model: modbus
    bus: product
    address: 1
    role: unit
    poweredBy: supply.output1
    registers:
      serial: { reference: 30001, type: text, length: 8, simulate: { text: B004217 } }
      firmware: { reference: 30005, type: text, length: 8, simulate: { text: "2.1" } }
      zeroTrim: { reference: 40001, type: int16, min: -2000, max: 2000, writable: true }
      spanTrim: { reference: 40002, type: int16, min: -2000, max: 2000, writable: true }
simulation:
  parts:
    isolator:
      inputs: { in: mA, zeroTrim: "", spanTrim: "" }
      params:
        # The sequence trims these two out, so they have no tolerance.
        zero: { nominal: 0, sigma: 0.04 } # mA
        span: { nominal: 1, sigma: 0.003 }
        bow: { nominal: 0, tolerance: 0.05, sigma: 0.017 } # % of span, at 12 mA
      outputs:
        out:
          unit: mA
          value: >-
            4 + zero + zeroTrim * 0.0008
            + (in - 4) * (span + spanTrim * 0.00005)
            + (in - 4) * (20 - in) * bow / 400
          lag: 20
          hysteresis: 0.001
          noise: 0.0001
          min: 0
          max: 23
  wires:
    - source.1 -> meter.1
    - source.2 -> meter.2
    - source.1 -> counter.1
    - source.1 -> scanner.9
    - source.2 -> scanner.10

    - stimulus.1 -> inMeter.current
    - stimulus.1 -> isolator.in
    - unit.zeroTrim -> isolator.zeroTrim
    - unit.spanTrim -> isolator.spanTrim
    - isolator.out -> outMeter.current
