# A lab with its dashboard: the status page at http://127.0.0.1:8060, and Grafana at http://127.0.0.1:3000.
# All use the host's network, because a published port can hide a phone's source address, and all listen only on loopback.
services:
  lab:
    build: .
    command: [lab]
    environment: [PCSCF_RTPENGINE]
    network_mode: host
    restart: unless-stopped

  # To relay media: PCSCF_RTPENGINE=127.0.0.1:2223 docker compose --profile media up --build
  rtpengine:
    profiles: [media]
    build: {context: config, dockerfile: rtpengine.Dockerfile}
    command: [--interface=127.0.0.1, --listen-ng=127.0.0.1:2223]
    network_mode: host
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v3.5.0
    command: [--config.file=/etc/pcscf/prometheus.yml, --storage.tsdb.path=/prometheus, --web.listen-address=127.0.0.1:9090]
    network_mode: host
    restart: unless-stopped
    volumes:
      - ./config/prometheus.yml:/etc/pcscf/prometheus.yml:ro
      - ./config/alerts.yml:/etc/pcscf/alerts.yml:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:12.1.0
    network_mode: host
    restart: unless-stopped
    environment:
      GF_SERVER_HTTP_ADDR: 127.0.0.1
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/pcscf.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ./grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro

volumes:
  prometheus:
