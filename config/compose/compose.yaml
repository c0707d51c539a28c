# Mosquitto, the simulators and the controller, each in its own container. From this folder:
#   export REP2H_OPERATOR_HASH="$(rep2h password)"
#   docker compose up --build
# Then open http://localhost:8080 and log in as "operator". Only that port leaves the containers' network, on loopback.
name: rep2h

x-rep2h: &rep2h
  build: ../..
  depends_on: [broker]
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]

services:
  broker:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    volumes: ["./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro"]

  simulators:
    <<: *rep2h
    command: [simulate, --config, config/compose/site.yaml, --remote-broker]
    healthcheck: { disable: true }

  controller:
    <<: *rep2h
    command: [run, --config, config/compose/site.yaml]
    environment:
      REP2H_OPERATOR_HASH: ${REP2H_OPERATOR_HASH:?make one with rep2h password}
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["data:/data"]
    stop_grace_period: 15s

volumes:
  data:
