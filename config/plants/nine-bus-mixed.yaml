# nine-bus-ammonia with one alkaline unit replaced by five PEM stacks, which start sooner, turn down further and supply
# vars, and with a second offtake that pays more and may stop at any time.
# [paper] marks a value of arXiv:2312.14473, [Ulleberg] one of Ulleberg's 2003 alkaline fit, and [H2Integrate] one of
# that tool's 1 MW PEM stack, or of a fit to it. All others are typical values, assumed here.
formatVersion: 1
name: nine-bus-mixed
timezone: Asia/Shanghai
ambientC: 25

horizon: { steps: 24, stepMinutes: 60 } # [paper]

prices: # [paper]
  currency: CNY
  hydrogenPerKg: 29
  startup: 1000
  shutdown: 0
  capacitorStep: 2

network:
  baseKv: 35 # impedances and currents are referred to this voltage, transformers included
  minVoltagePu: 0.95 # [paper]
  maxVoltagePu: 1.05 # [paper]
  lines:
    - { from: b1, to: b6, rOhm: 1.3, xOhm: 12.7, maxA: 125 }
    - { from: b2, to: b6, rOhm: 1.4, xOhm: 12.8, maxA: 125 }
    - { from: b3, to: b6, rOhm: 1.5, xOhm: 12.9, maxA: 125 }
    - { from: b4, to: b6, rOhm: 1.6, xOhm: 13.0, maxA: 125 }
    - { from: b5, to: b6, rOhm: 1.6, xOhm: 15.8, maxA: 100 }
    - { from: b6, to: b7, rOhm: 1.2, xOhm: 8.6, maxA: 500 }
    - { from: b7, to: b8, rOhm: 3.0, xOhm: 23.0, maxA: 55 }
    - { from: b7, to: b9, rOhm: 0.05, xOhm: 0.1, maxA: 500 }

windTurbines: # [paper]
  - { id: wt1, bus: b1, ratedMw: 6.25 }
  - { id: wt2, bus: b2, ratedMw: 6.25 }
  - { id: wt3, bus: b3, ratedMw: 6.25 }
  - { id: wt4, bus: b4, ratedMw: 6.25 }

pvPlants:
  - { id: pv1, bus: b5, ratedMw: 5, minPowerFactor: 0.9 } # rating [paper]

storages:
  - id: es1
    bus: b8
    gridForming: true # holds the voltage and takes up any imbalance
    converterMva: 2.5
    maxChargeMw: 2.5 # [paper]
    maxDischargeMw: 2.5 # [paper]
    capacityMwh: 5 # [paper]
    minSoc: 0.1
    maxSoc: 0.9
    targetSoc: 0.5 # a plan ends at or above this
    chargeEfficiency: 0.95
    dischargeEfficiency: 0.95

capacitorBanks:
  - { id: cb1, bus: b7, steps: 6, mvarPerStep: 0.5, maxStepsPerSwitch: 2 } # size [paper]

svcs:
  - { id: svc1, bus: b7, maxMvar: 1 } # [paper]

tanks:
  - id: tank1
    bus: b9 # of its compressor
    capacityKg: 4000
    minLevel: 0.1
    maxLevel: 0.95
    targetLevel: 0.5 # where a study starts
    valuePerKg: 24 # of hydrogen that is still in the tank when a plan or a run ends
    compressorKwhPerKg: 1
    powerFactor: 0.95

offtakes:
  - id: ammonia1
    bus: b9
    minKgPerH: 72
    maxKgPerH: 240 # 1.35 t of ammonia an hour
    rampKgPerHPerHour: 48
    kwhPerKg: 5 # air separation and synthesis, per kg of hydrogen
    powerFactor: 0.95
    shortfallPerKg: 60 # for each kg under the least flow
    restartHours: 12 # after a trip
  - id: trailers
    bus: b9
    minKgPerH: 0
    maxKgPerH: 40
    rampKgPerHPerHour: 480
    kwhPerKg: 2 # a filling compressor
    powerFactor: 0.95
    pricePerKg: 35
    shortfallPerKg: 0
    restartHours: 0.25

electrolyzerModels:
  alkaline-5mw:
    minCurrentKa: 3 # [paper]
    maxCurrentKa: 12 # [paper]
    minTemperatureC: 25 # [paper]
    maxTemperatureC: 80 # [paper]
    standbyMw: 0.05
    wear: { costPerHour: 90, costPerStop: 700 } # a stack of 7 million CNY, good for 80,000 h or 10,000 stops
    purity: { htoPercentAtMinCurrent: 1.5, tripPercent: 2, gasVolumeM3: 2, pressureBar: 16 }
    stack: # per cell; current density in A/m2, temperature in C, log base 10
      cells: 221 # gives 5 MW at 12 kA and 80 C
      areaM2: 3
      reversibleV: 1.229
      thermoneutralV: 1.482
      r1: 8.05e-5 # r1 to f2 [Ulleberg]
      r2: -2.5e-7
      s: 0.185
      t1: -0.1002
      t2: 8.424
      t3: 247.3
      f1: 25000
      f2: 0.98
    thermal:
      capacityMjPerK: 116
      resistanceKPerKw: 3.5
      coolingKwPerK: 30
      coolantC: 20
      coolingCop: 15
    rectifier:
      type: thyristor
      acKv: 10
      turnsRatio: 50
      harmonicFactor: 0.9971 # ideal 24-pulse bridge
      minFiringAngleDeg: 5
      lossKw: [10, 4, 0.4] # a0 + a1 I + a2 I^2, I in kA
  pem-1mw:
    minCurrentKa: 0.39 # [H2Integrate]
    maxCurrentKa: 3.898 # [H2Integrate]
    minTemperatureC: 25
    maxTemperatureC: 80
    standbyMw: 0.01
    coldStartMinutes: 5 # sources give from 18 s to 10 minutes
    warmStartSeconds: 10
    rampUpPerSecond: 0.1
    rampDownPerSecond: 0.4
    # 333 EUR/kW and 65,500 h, from the Danish Energy Agency's 2025 sheets; 10,000 stops are assumed
    wear: { costPerHour: 39, costPerStop: 250 }
    stack: # [H2Integrate], within 0.1 mV a cell at 80 C. The fit has no temperature in it, and is 13 mV off at 60 C
      cells: 135
      areaM2: 0.1949
      reversibleV: 1.229
      thermoneutralV: 1.482
      r1: 3.629e-6
      r2: 0
      s: 0.1756
      t1: 0.1286
      t2: 0
      t3: 0
      f1: 25000
      f2: 0.9909
    thermal:
      capacityMjPerK: 10
      resistanceKPerKw: 20
      coolingKwPerK: 7
      coolantC: 20
      coolingCop: 15
    rectifier:
      type: igbt
      converterMva: 1.2
      lossKw: [3, 2, 1]

electrolyzers:
  - { id: elz1, bus: b9, model: alkaline-5mw }
  - { id: elz2, bus: b9, model: alkaline-5mw }
  - { id: elz3, bus: b9, model: alkaline-5mw }
  - { id: pem1, bus: b9, model: pem-1mw }
  - { id: pem2, bus: b9, model: pem-1mw }
  - { id: pem3, bus: b9, model: pem-1mw }
  - { id: pem4, bus: b9, model: pem-1mw }
  - { id: pem5, bus: b9, model: pem-1mw }
