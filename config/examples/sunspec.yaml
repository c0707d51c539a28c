# yaml-language-server: $schema=../schemas/site.schema.json
#
# A SunSpec inverter as the PV plant pv1. Its addresses are those that `rep2h browse modbus://...` prints; they differ
# from device to device. Here model 103 starts at 40070, and model 123 at 40122.
formatVersion: 1
plant: ../plants/nine-bus.yaml

links:
  - name: plc
    url: opc.tcp://127.0.0.1:4840
    opcua: { security: none }
  - name: inverter
    url: modbus://127.0.0.1:5020
    serves: [pv1]
    modbus: { unitId: 126 }
    repeatSeconds: 30 # within the inverter's WMaxLimPct_RvrtTms; leave it out if the inverter keeps setpoints in flash

tags:
  # St: off, sleeping, starting, tracking, throttled, shutting down and standby are all in order; 7 is a fault.
  - { owner: pv1, measurement: status, address: holding:40108, codes: { ok: [4, 1, 2, 3, 5, 6, 8], tripped: 7 } }
  - owner: pv1
    measurement: pMw
    address: holding:40084 # W
    type: int16
    scaleFactor: holding:40085
    unit: W
    invalid: [0x8000]
  - owner: pv1
    measurement: qMvar
    address: holding:40090 # VAr
    type: int16
    scaleFactor: holding:40091
    unit: var
    invalid: [0x8000]
  # These models have no available power, so the plant's PLC gives it.
  - { owner: pv1, measurement: availableMw, link: plc }
  - owner: pv1
    setpoint: limitMw
    address: holding:40127 # WMaxLimPct
    scaleFactor: holding:40145
    unit: percentOfRating
    enable: holding:40131
  - owner: pv1
    setpoint: qMvar
    address: holding:40138 # VArMaxPct
    type: int16
    scaleFactor: holding:40147
    unit: percentOfRating # of the inverter's VArMax: if that is not the plant file's rating, give it as rating
    enable: [{ address: holding:40143, value: 2 }, holding:40144] # VArPct_Mod, then VArPct_Ena
