# Laid over compose.yaml: its server only takes calls, and workers solve, joined by three NATS nodes.
x-replica: &replica
  FRHD_NATS: nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222
  FRHD_NATS_REPLICAS: "3"

x-nats: &nats
  image: nats:2.9
  entrypoint:
    - /nats-server
    - --jetstream
    - --store_dir=/data
    - --cluster_name=frhd
    - --cluster=nats://0.0.0.0:6222
    - --routes=nats://nats-1:6222,nats://nats-2:6222,nats://nats-3:6222
  networks: [nats]
  restart: unless-stopped

services:
  server:
    environment:
      <<: *replica
      FRHD_ROLE: api
    volumes: [cubes:/var/lib/frhd]
    networks:
      nats:

  worker:
    image: frhd-server
    environment:
      <<: *replica
      FRHD_ROLE: worker
      FRHD_LISTEN: 127.0.0.1:50051
      FRHD_WORKERS: "2"
    volumes: [cubes:/var/lib/frhd]
    networks:
      default:
        aliases: [frhd]
      nats:
    depends_on: [server]  # Which builds the image.
    read_only: true
    cap_drop: [ALL]
    security_opt: [no-new-privileges:true]
    mem_limit: 8g
    stop_grace_period: 60s
    restart: unless-stopped

  nats-1: { <<: *nats, command: [--name=nats-1], volumes: [nats-1:/data] }
  nats-2: { <<: *nats, command: [--name=nats-2], volumes: [nats-2:/data] }
  nats-3: { <<: *nats, command: [--name=nats-3], volumes: [nats-3:/data] }

networks:
  nats:
    internal: true  # NATS has no credentials here, so only the replicas may reach it.

volumes:
  cubes:
  nats-1:
  nats-2:
  nats-3:
