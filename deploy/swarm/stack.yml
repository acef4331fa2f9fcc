# docs/deploy.md has the commands. Every engine of the swarm needs the two images.
version: "3.8"

# dnsrr needs no IPVS in the kernel, and nothing here wants a load balancer.
services:
  broker:
    image: ${DDFS_NODE_IMAGE:-ddfs-node}
    command: python3 -m ddfs_node.mosquitto
    environment: &login
      DDFS_BROKER: mqtt://broker
      DDFS_CREDENTIALS_FILE: /run/secrets/ddfs-login
    secrets: &secrets
      - {source: ddfs-login, uid: "10001", mode: 0400}
    networks: [cluster]
    cap_drop: [ALL]
    deploy:
      endpoint_mode: dnsrr

  node:
    image: ${DDFS_NODE_IMAGE:-ddfs-node}
    command: python3 -m ddfs_node --killable
    environment: *login
    secrets: *secrets
    networks: [cluster]
    cap_drop: [ALL]
    deploy:
      endpoint_mode: dnsrr
      replicas: ${DDFS_NODES:-10}
      restart_policy: {delay: 1s}

  coordinator:
    image: ${DDFS_COORDINATOR_IMAGE:-ddfs-coordinator}
    # A swarm starts its services in no order, so the coordinator waits for the broker.
    entrypoint: [restartable]
    command: >-
      ddfs run ${DDFS_GRAPH_IN_IMAGE:-/graph} --launcher external --broker mqtt://broker
      --wait-for-broker --timeout 300 --out /out --resume ${DDFS_OPTIONS:-}
    environment: *login
    secrets: *secrets
    volumes: ["out:/out"]
    configs:
      - {source: graph, target: /graph}
    networks: [cluster]
    cap_drop: [ALL]
    deploy:
      endpoint_mode: dnsrr
      restart_policy: {condition: on-failure, delay: 1s, max_attempts: 3}
      placement:
        constraints: [node.role == manager]

  # Swarm cannot publish a port on loopback alone, so here only the token guards the page.
  live:
    image: ${DDFS_COORDINATOR_IMAGE:-ddfs-coordinator}
    command: >-
      ddfs serve /graph --launcher external --broker mqtt://broker --wait-for-broker --timeout 300
      --host 0.0.0.0 ${DDFS_OPTIONS:-}
    environment: *login
    secrets: *secrets
    configs:
      - {source: graph, target: /graph}
    networks: [cluster, viewer]
    ports:
      - {target: 8643, published: 8643, mode: host}
    cap_drop: [ALL]
    deploy:
      endpoint_mode: dnsrr
      replicas: ${DDFS_LIVE:-1}
      placement:
        constraints: [node.role == manager]

networks:
  cluster:
    driver: overlay
    internal: true
  viewer:
    driver: overlay

volumes:
  out:

secrets:
  ddfs-login:
    external: true

configs:
  graph:
    file: ${DDFS_GRAPH:-../petersen.gml}
