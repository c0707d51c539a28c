# yaml-language-server: $schema=schemas/plant.schema.json
#
# What the plant is made of, as its single-line diagram, nameplates and data sheets say. Every value here is an assumed,
# typical one. Change them to yours, then run: rep2h check --plant plant.yaml
# An editor with YAML support explains each key from the schema. Ids and bus names are any text.
formatVersion: 1
name: my-plant
timezone: Asia/Shanghai
# location: { latitudeDeg: 40.8, longitudeDeg: 111.7 } # for a weather service, and for the sun's angle
ambientC: 25

horizon: { steps: 24, stepMinutes: 60 }

prices:
  currency: CNY
  hydrogenPerKg: 29
  startup: 1000
  shutdown: 0
  capacitorStep: 2
  tapStep: 2

# The controller keeps a table of intertrips in the plant's protection. Leave this out if yours takes none.
security: { intertripSeconds: 0.08 }

network:
  frequencyHz: 50
  baseKv: 35 # of every bus that is not listed
  minVoltagePu: 0.95
  maxVoltagePu: 1.05
  buses:
    - { id: hall, kv: 10 }
    - { id: battery, kv: 0.69, minVoltagePu: 0.92, maxVoltagePu: 1.08 }
  lines:
    - { from: main, to: wind, km: 8, rOhmPerKm: 0.098, xOhmPerKm: 0.112, nfPerKm: 200, maxA: 480 }
    - { from: main, to: solar, km: 2, rOhmPerKm: 0.193, xOhmPerKm: 0.122, nfPerKm: 160, maxA: 300 }
  transformers:
    - id: t-hall
      from: main # the winding with the taps
      to: hall
      mva: 16
      count: 2 # in parallel
      fromKv: 35
      toKv: 10
      ukPercent: 8
      copperKw: 80
      ironKw: 13
      noLoadPercent: 0.3
      offLoadTapPercent: 0 # a fixed tap
      # taps: { min: -4, max: 4, percent: 2.5, maxPerStep: 2 } # an on-load tap changer, which the controller moves
    - id: t-battery
      from: main
      to: battery
      mva: 3.15
      fromKv: 35
      toKv: 0.69
      ukPercent: 7
      copperKw: 25
      ironKw: 4
      noLoadPercent: 0.5

# To turn weather into power, give each turbine its hubHeightM and powerCurve: [[m/s, share of rating], ...], and each
# PV plant its tiltDeg, azimuthDeg and dcRatedMw. Without them defaults are used, and commands say which.
windTurbines:
  - id: wt # wt1 to wt4
    count: 4
    bus: wind
    ratedMw: 6.25
    frequencyResponse: { deadbandHz: 0.15, droop: 0.04, seconds: 1 } # it gives less when the frequency is high

pvPlants:
  - id: pv1
    bus: solar
    ratedMw: 5
    minPowerFactor: 0.9
    frequencyResponse: { deadbandHz: 0.15, droop: 0.04, seconds: 0.3 }

storages:
  - id: es1
    bus: battery
    gridForming: true # holds the voltage and takes up any imbalance
    droop: { p: 0.02, q: 0.05 } # the frequency falls 2% at full power, and the voltage 5% at full vars
    overload: [[1.2, 10], [1.5, 0.15]] # above this share of its current for this many seconds, it trips
    converterMva: 2.5
    maxChargeMw: 2.5
    maxDischargeMw: 2.5
    capacityMwh: 5
    minSoc: 0.1
    maxSoc: 0.9
    targetSoc: 0.5 # a plan ends at or above this
    chargeEfficiency: 0.95
    dischargeEfficiency: 0.95

capacitorBanks:
  - { id: cb1, bus: hall, steps: 6, mvarPerStep: 0.5, maxStepsPerSwitch: 2 }

svcs:
  - { id: svc1, bus: main, maxMvar: 1 }

electrolyzerModels:
  alkaline-1000:
    dataSheet: # check lists what is assumed where this is silent
      technology: alkaline # or pem
      ratedNm3PerH: 1000
      ratedA: 12000
      ratedV: 385
      temperatureC: 80
      minLoad: 0.25 # of the rated hydrogen
      dcKwhPerNm3: [[0.5, 4.26], [0.75, 4.45], [1, 4.62]] # by share of the rated hydrogen
    frequencyResponse: { deadbandHz: 0.1, droop: 0.04, seconds: 0.5 } # it takes less when the frequency is low
    rectifier:
      type: thyristor # or igbt, with its converterMva
      valveV: 335 # the AC voltage at the bridge
      pulses: 24
      # taps: { min: 0, max: 10, percent: 2.5, maxPerStep: 4 } # if each unit's transformer has on-load taps

electrolyzers:
  - { id: elz, count: 4, bus: hall, model: alkaline-1000 } # elz1 to elz4
