# echo "ANTROUTE_API_KEY=$(openssl rand -hex 20)" > .env
# docker-compose up --build --detach --scale worker=2

x-environment: &environment
  ANTROUTE_REDIS_URL: redis://redis:6379/0
  ANTROUTE_CONFIG: /etc/antroute/antroute.toml
  ANTROUTE_LOG_FORMAT: json

x-service: &service
  image: antroute:local
  build:
    context: .
    dockerfile: deploy/Dockerfile
  environment: *environment
  volumes:
    - ./deploy/antroute.toml:/etc/antroute/antroute.toml:ro
  depends_on:
    redis:
      condition: service_healthy
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  logging: &logging
    options:
      max-size: 10m
      max-file: "3"

x-healthcheck: &healthcheck
  interval: 30s
  timeout: 10s
  start_period: 120s

services:
  redis:
    image: valkey/valkey:9.1-alpine
    command: [valkey-server, --appendonly, "yes", --appendfsync, always, --save, "", --hz, "100"]
    volumes:
      - redis-data:/data
    healthcheck:
      test: [CMD, valkey-cli, -e, ping]
      interval: 5s
      timeout: 3s
    restart: unless-stopped
    logging: *logging

  intake:
    <<: *service
    command: [serve, intake]
    environment:
      <<: *environment
      ANTROUTE_API_KEY: ${ANTROUTE_API_KEY:?put a long random key in .env}
      ANTROUTE_HOST: 0.0.0.0
    ports:
      - ${ANTROUTE_LISTEN:-127.0.0.1:8000}:8000
    healthcheck:
      <<: *healthcheck
      test: [CMD, antroute, probe, intake]

  matrix:
    <<: *service
    command: [serve, matrix]
    healthcheck:
      <<: *healthcheck
      test: [CMD, antroute, probe, matrix]

  scheduler:
    <<: *service
    command: [serve, scheduler]
    healthcheck:
      <<: *healthcheck
      test: [CMD, antroute, probe, scheduler]

  worker:
    <<: *service
    command: [serve, worker]
    healthcheck:
      <<: *healthcheck
      test: [CMD, antroute, probe, worker]

volumes:
  redis-data:
