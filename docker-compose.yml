# docker compose up                                         the Petersen graph on ten containers
# DDFS_GRAPH=my.gml docker compose up --scale node=40       your own file
# docs/deploy.md has the rest.

x-build: &build
  context: .
  dockerfile: deploy/Dockerfile
  target: node
  args:
    BASE: ${DDFS_BASE_IMAGE:-python:3.11-slim-bookworm}

x-confined: &confined
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  networks: [cluster]

services:
  broker:
    <<: *confined
    build: *build
    command: python3 -m ddfs_node.mosquitto --create /credentials/login
    volumes: ["credentials:/credentials"]
    restart: on-failure
    healthcheck:
      test: ["CMD", "test", "-s", "/credentials/login"]
      interval: 1s
      retries: 60

  node:
    <<: *confined
    build: *build
    command: python3 -m ddfs_node --killable
    environment:
      DDFS_BROKER: mqtt://broker
      DDFS_CREDENTIALS_FILE: /credentials/login
    volumes: ["credentials:/credentials:ro"]
    depends_on:
      broker: {condition: service_healthy}
    restart: on-failure
    deploy:
      replicas: 10

  coordinator:
    <<: *confined
    build: &coordinator
      <<: *build
      target: coordinator
    entrypoint: [restartable]
    command: >-
      ddfs run /run/secrets/graph --launcher external --broker mqtt://broker
      --credentials-file /credentials/login --wait-for-broker --timeout 60
      --out /out --resume ${DDFS_OPTIONS:-}
    restart: on-failure:3
    secrets: [graph]
    # Compose v2 does not notice that a secret has another file, but it does notice a label.
    labels: &graph {ddfs.graph: "${DDFS_GRAPH:-}"}
    volumes: ["credentials:/credentials:ro", "out:/out"]
    depends_on: [node]

  # The same nodes, for a page from which to watch and break them. It prints its address.
  live:
    <<: *confined
    build: *coordinator
    command: >-
      ddfs serve /run/secrets/graph --launcher external --broker mqtt://broker
      --credentials-file /credentials/login --wait-for-broker --timeout 60
      --host 0.0.0.0 --port ${DDFS_LIVE_PORT:-8643} ${DDFS_OPTIONS:-}
    secrets: [graph]
    labels: *graph
    volumes: ["credentials:/credentials:ro"]
    networks: [cluster, viewer]
    ports: ["127.0.0.1:${DDFS_LIVE_PORT:-8643}:${DDFS_LIVE_PORT:-8643}"]
    depends_on: [node]

  # A folder of the host would not be writable without root, so the report is served.
  report:
    <<: *confined
    build: *build
    command:
      - sh
      - -c
      - >-
        echo "After the verdict, open http://127.0.0.1:${DDFS_REPORT_PORT:-8642}/report.html";
        exec python3 -m http.server 8000 --directory /out >/dev/null 2>&1
    stop_signal: SIGINT
    volumes: ["out:/out:ro"]
    networks: [viewer]
    ports: ["127.0.0.1:${DDFS_REPORT_PORT:-8642}:8000"]

# No secret, but the one kind of mount that takes a bare relative path in every version of Compose.
secrets:
  graph:
    file: ${DDFS_GRAPH:-deploy/petersen.gml}

networks:
  cluster:
    internal: true
  viewer:

volumes:
  credentials:
  out:
