# yaml-language-server: $schema=../../schemas/site.schema.json
formatVersion: 1
plant: ../../plants/nine-bus.yaml
dataDir: /data
links:
  - { name: broker, url: "mqtt://broker:1883", tokenTag: plant/token }
redundancy:
  name: b
  peer: { host: b, port: 4842 }
  etcd: ["http://etcd-a:2379", "http://etcd-b:2379", "http://witness:2379"]
  allowInsecure: true # only the containers' own network reaches etcd
http:
  host: 0.0.0.0
  allowInsecure: true # compose.yaml publishes the port on the host's loopback only
users:
  - { name: operator, role: operator, hashEnv: REP2H_OPERATOR_HASH }
