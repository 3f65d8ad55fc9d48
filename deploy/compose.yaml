# One machine with everything on it. Copy latido.env to .env beside this file, fill it in, and run
# `docker compose up -d --scale worker=2`.
name: latido

x-latido: &latido
  build: { context: .., dockerfile: deploy/Dockerfile }
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    LATIDO_DATA_DIR: /data
    LATIDO_DATABASE_URL: postgres://latido:${POSTGRES_PASSWORD:?set it in .env}@database/latido
    LATIDO_REDIS_URL: redis://broker:6379/0
    FORWARDED_ALLOW_IPS: "*"  # only the proxy can reach the web server
  volumes: [data:/data]
  depends_on:
    database: { condition: service_healthy }
    broker: { condition: service_started }

services:
  web:
    <<: *latido
  worker:
    <<: *latido
    command: [worker]
  database:
    image: postgres:17
    restart: unless-stopped
    environment: { POSTGRES_USER: latido, POSTGRES_PASSWORD: "${POSTGRES_PASSWORD}" }
    volumes: [database:/var/lib/postgresql/data]
    healthcheck: { test: [CMD, pg_isready, -h, 127.0.0.1, -U, latido], interval: 3s, retries: 20 }
  broker:
    image: valkey/valkey:8
    restart: unless-stopped
    command: [valkey-server, --save, ""]
  proxy:
    image: caddy:2
    restart: unless-stopped
    environment: { LATIDO_HOST: "${LATIDO_ALLOWED_HOSTS}", LATIDO_UPSTREAM: "web:8000" }
    # Caddy wants spaces between hosts, where Latido has commas.
    command:
      - sh
      - -c
      - LATIDO_HOST=$$(echo "$$LATIDO_HOST" | tr , ' ') exec caddy run --config /etc/caddy/Caddyfile
    ports: ["80:80", "443:443"]
    volumes: [./Caddyfile:/etc/caddy/Caddyfile:ro, certificates:/data]

volumes: { data: {}, database: {}, certificates: {} }
