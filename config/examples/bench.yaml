# yaml-language-server: $schema=../schemas/site.schema.json
formatVersion: 1
plant: ../plants/nine-bus.yaml
links:
  - { name: bench, url: "mqtt://127.0.0.1:0" } # port 0: any free one
