# yaml-language-server: $schema=../schemas/site.schema.json
#
# The demo's site. Devices are named by kind, so it fits any plant that `demo --plant` puts in its place.
formatVersion: 1
plant: ../plants/nine-bus-secure.yaml

control:
  startMode: automatic

# The demo's clock stands still while a message is late, so its links are given long to answer.
links:
  - name: plc
    url: opc.tcp://127.0.0.1:4840
    silenceSeconds: 120
    opcua: { security: none, intervalMs: 10 }
  - name: wind
    url: mqtt://127.0.0.1:1883
    silenceSeconds: 120
    serves: [windTurbines]
  - name: sun
    url: modbus://127.0.0.1:5020
    silenceSeconds: 120
    serves: [pvPlants]
    modbus: { timeoutMs: 10000 }
    plantHeartbeatTag: input:0
    remoteTag: holding:0
    heartbeatTag: holding:1

# Each PV plant's registers follow the last one's.
tags:
  - { owner: pvPlants, measurement: status, address: input:1, stride: 7 }
  - { owner: pvPlants, measurement: availableMw, address: input:2, stride: 7, type: float32, unit: kW }
  - { owner: pvPlants, measurement: pMw, address: input:4, stride: 7, type: float32, unit: kW }
  - { owner: pvPlants, measurement: qMvar, address: input:6, stride: 7, type: float32, unit: kvar }
  - { owner: pvPlants, setpoint: limitMw, address: holding:2, stride: 2, unit: percentOfRating, scale: 0.01 }
  - { owner: pvPlants, setpoint: qMvar, address: holding:3, stride: 2, type: int16, unit: percentOfRating, scale: 0.01 }

# A simulated PLC collects these from the controller's own OPC UA server. All others are written to directly.
publisher:
  collected: [capacitorBanks, svcs]
