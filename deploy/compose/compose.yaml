# One server, Prometheus and Grafana, all published on loopback alone. Run ./make-secrets first.
services:
  server:
    image: frhd-server
    build: ../..
    environment:
      FRHD_AUTH_TOKENS: /run/secrets/tokens
    secrets: [tokens]
    volumes: [state:/var/lib/frhd]
    ports: ["127.0.0.1:50051:50051"]
    networks:
      default:
        aliases: [frhd]  # Prometheus scrapes every container of this name.
    read_only: true
    cap_drop: [ALL]
    security_opt: [no-new-privileges:true]
    mem_limit: 8g  # The server sizes itself to this.
    stop_grace_period: 60s
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v2.53.0
    volumes:
      - ../prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    command: [--config.file=/etc/prometheus/prometheus.yaml, --storage.tsdb.path=/prometheus]
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

  grafana:
    image: grafana/grafana:11.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana-password
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/frhd.json
    secrets: [grafana-password]
    volumes:
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../grafana/dashboard.json:/etc/grafana/dashboards/frhd.json:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    restart: unless-stopped

secrets:
  tokens:
    file: secrets/tokens
  grafana-password:
    file: secrets/grafana-password

volumes:
  state:
  prometheus:
  grafana:
