# A pair of controllers, three etcd members, Mosquitto and the simulators. From this folder:
#   export REP2H_OPERATOR_HASH="$(rep2h password)"
#   docker compose up --build
# The consoles are http://localhost:8080 and :8081; log in as "operator". Then try: docker compose kill a
# On one machine this shows how a pair behaves, and protects against nothing. See docs/operate/redundancy.md for a real one.
name: rep2h-pair

x-rep2h: &rep2h
  build: ../../..
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]

x-controller: &controller
  <<: *rep2h
  depends_on: [broker, etcd-a, etcd-b, witness]
  environment:
    REP2H_OPERATOR_HASH: ${REP2H_OPERATOR_HASH:?make one with rep2h password}
  stop_grace_period: 15s

x-etcd: &etcd
  image: quay.io/coreos/etcd:v3.4.23
  restart: unless-stopped

x-etcd-settings: &etcd-settings
  ETCD_DATA_DIR: /data
  ETCD_INITIAL_CLUSTER: etcd-a=http://etcd-a:2380,etcd-b=http://etcd-b:2380,witness=http://witness:2380
  ETCD_LISTEN_CLIENT_URLS: http://0.0.0.0:2379
  ETCD_LISTEN_PEER_URLS: http://0.0.0.0:2380
  ETCD_PRE_VOTE: "true"
  ETCD_AUTO_COMPACTION_RETENTION: 1h

services:
  etcd-a:
    <<: *etcd
    environment:
      <<: *etcd-settings
      ETCD_NAME: etcd-a
      ETCD_ADVERTISE_CLIENT_URLS: http://etcd-a:2379
      ETCD_INITIAL_ADVERTISE_PEER_URLS: http://etcd-a:2380
    volumes: ["etcd-a:/data"]

  etcd-b:
    <<: *etcd
    environment:
      <<: *etcd-settings
      ETCD_NAME: etcd-b
      ETCD_ADVERTISE_CLIENT_URLS: http://etcd-b:2379
      ETCD_INITIAL_ADVERTISE_PEER_URLS: http://etcd-b:2380
    volumes: ["etcd-b:/data"]

  witness:
    <<: *etcd
    environment:
      <<: *etcd-settings
      ETCD_NAME: witness
      ETCD_ADVERTISE_CLIENT_URLS: http://witness:2379
      ETCD_INITIAL_ADVERTISE_PEER_URLS: http://witness:2380
    volumes: ["witness:/data"]

  broker:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    volumes: ["../mosquitto.conf:/mosquitto/config/mosquitto.conf:ro"]

  simulators:
    <<: *rep2h
    depends_on: [broker]
    command: [simulate, --config, config/compose/pair/a.yaml, --remote-broker]
    healthcheck: { disable: true }

  a:
    <<: *controller
    command: [run, --config, config/compose/pair/a.yaml]
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["a:/data"]

  b:
    <<: *controller
    command: [run, --config, config/compose/pair/b.yaml]
    ports: ["127.0.0.1:8081:8080"]
    volumes: ["b:/data"]

volumes:
  a:
  b:
  etcd-a:
  etcd-b:
  witness:
