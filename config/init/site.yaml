# yaml-language-server: $schema=schemas/site.schema.json
#
# How the controller reaches the plant. As it stands, this file talks to the simulators on this machine:
#   rep2h simulate --config site.yaml
#   rep2h check --config site.yaml --connect
#   rep2h run --config site.yaml
formatVersion: 1
plant: plant.yaml # paths are relative to this file
dataDir: data # state, history and certificates

control:
  startMode: shadow # plans and advises, and writes nothing until an operator switches to automatic

# Each device is served by the link that lists its id or its kind, else by the link that lists nothing.
links:
  - name: plc
    url: opc.tcp://127.0.0.1:4840
    measurementTag: "s={owner}.{name}" # as in s=elz1.currentKa
    setpointTag: "s={owner}.set.{name}"
    opcua:
      namespace: urn:rep2h:plant
      security: none # for the simulators only: on a real network, use signAndEncrypt
    # heartbeatTag: "s=heartbeat" # the controller counts here, for the PLC's watchdog
    # plantHeartbeatTag: "s=plantHeartbeat" # the PLC counts here, or null if it does not
    # username: rep2h
    # passwordEnv: PLC_PASSWORD # the name of an environment variable; no secret goes in this file

  - name: scada
    url: mqtt://127.0.0.1:1883
    serves: [windTurbines, pvPlants]
    measurementTag: "plant/{owner}/{name}"
    setpointTag: "plant/{owner}/set/{name}"

# List only the signals that differ from their link's pattern, or from the controller's units and signs.
# tags:
#   - { owner: electrolyzers, measurement: currentKa, unit: A }
#   - { owner: es1, measurement: pMw, address: "ns=3;i=1201", unit: kW, scale: -1 } # its meter counts charging as positive
#   - { owner: wt1, measurement: pMw, address: farm/t1, path: power.active, unit: kW }

# With no source, wind is taken to persist and PV to follow its usual day.
# forecast:
#   sources:
#     - { type: file, path: forecast.csv } # time,wind_pu,pv_pu; read again whenever it changes
#     - { type: http, url: "https://forecasts.example.com/site-7.csv" }
#     - { type: open-meteo } # or solcast, or forecast.solar: they need the plant's location
#   location: { latitude: 40.8, longitude: 111.7 } # if the plant file has none

http:
  port: 8080 # the console, at http://127.0.0.1:8080/

publisher:
  port: 4841 # the controller's own OPC UA server, for SCADA
  # collected: [svcs] # devices whose setpoints a PLC fetches from there, so that the controller writes none
  # mqtt: { link: scada } # status and alarms at rep2h/status and rep2h/alarms

# Logins, for the console and the publisher. Make a hash with: rep2h password > olga.hash
# users:
#   - { name: olga, role: operator, hashFile: olga.hash }

# Read by `rep2h simulate` alone.
simulation:
  seed: 1
