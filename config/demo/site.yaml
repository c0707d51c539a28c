# yaml-language-server: $schema=../schemas/site.schema.json
#
# The demo's site. Devices are named by kind, so it fits any plant that `demo --plant` puts in its place.
formatVersion: 1
plant: ../plants/nine-bus.yaml

control:
  startMode: automatic

# The demo's clock stands still while a message is late, so its links are given long to answer.
links:
  - name: plc
    url: opc.tcp://127.0.0.1:4840
    silenceSeconds: 120
    opcua: { security: none, intervalMs: 10 }
  - name: wind and sun
    url: mqtt://127.0.0.1:1883
    silenceSeconds: 120
    serves: [windTurbines, pvPlants]

# A simulated PLC collects these from the controller's own OPC UA server. All others are written to directly.
publisher:
  collected: [capacitorBanks, svcs]
