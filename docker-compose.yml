# echo "ANTROUTE_API_KEY=$(openssl rand -hex 20)" > .env
# docker-compose up --build --detach --scale worker=2
#
# Each service of ours gets all of .env, which git ignores. Secrets go there, and other settings in deploy/antroute.toml.

x-environment: &environment
  ANTROUTE_REDIS_URL: redis://redis:6379/0
  ANTROUTE_CONFIG: /etc/antroute/antroute.toml
  ANTROUTE_LOG_FORMAT: json
  ANTROUTE_MAP__DIR: /var/lib/antroute/map
  ANTROUTE_TRAVEL__PROVIDER: ${ANTROUTE_TRAVEL__PROVIDER:-}
  ANTROUTE_TRAVEL__OSRM__DEFAULT: ${ANTROUTE_TRAVEL__OSRM__DEFAULT:-}
  ANTROUTE_TRAVEL__GOOGLE__KEY: ${ANTROUTE_TRAVEL__GOOGLE__KEY:-}
  ANTROUTE_GEOCODER__URL: ${ANTROUTE_GEOCODER__URL:-}

x-service: &service
  image: antroute:local
  pull_policy: never  # intake builds it
  env_file: .env
  environment: *environment
  volumes:
    - ./deploy/antroute.toml:/etc/antroute/antroute.toml:ro
    - map:/var/lib/antroute/map
  depends_on:
    redis:
      condition: service_healthy
    intake:
      condition: service_started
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
    command: [valkey-server, --appendonly, "yes", --appendfsync, always, --save, "", --hz, "100",
              --auto-aof-rewrite-min-size, 8mb]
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
    build:
      context: .
      dockerfile: deploy/Dockerfile
    command: [serve, intake]
    depends_on:
      redis:
        condition: service_healthy
    environment:
      <<: *environment
      ANTROUTE_API_KEY: ${ANTROUTE_API_KEY:?put a long random key in .env}
      ANTROUTE_METRICS_KEY: ${ANTROUTE_METRICS_KEY:-}
      ANTROUTE_HOST: 0.0.0.0
      ANTROUTE_PORT: "8000"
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

  notifier:
    <<: *service
    command: [serve, notifier]
    healthcheck:
      <<: *healthcheck
      test: [CMD, antroute, probe, notifier]

  # OSRM on the town of `docker-compose run --rm roads map URL`: docs/maps.md.
  roads:
    <<: *service
    command: [serve, roads]
    environment:
      <<: *environment
      ANTROUTE_MAP__ROADS_HOST: roads
    healthcheck:
      <<: *healthcheck
      test: [CMD, antroute, probe, roads]

  # HTTPS at ANTROUTE_BOARD__PUBLIC_URL: docs/operations.md.
  https:
    profiles: [https]
    image: caddy:2-alpine
    environment:
      ANTROUTE_BOARD__PUBLIC_URL: ${ANTROUTE_BOARD__PUBLIC_URL:-https://localhost}
    ports: ["80:80", "443:443"]
    volumes:
      - ./deploy/Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    depends_on: [intake]
    restart: unless-stopped
    logging: *logging

  # An OSRM of your own, for cars: docs/roads.md. It is prepared when the extract or OSRM has changed.
  osrm:
    profiles: [osrm]
    image: ${OSRM_IMAGE:-ghcr.io/project-osrm/osrm-backend:v6.0.0}
    command:
      - sh
      - -ec
      - |
        cd /data
        wanted="$$(cksum < /extract/map.osm.pbf) $$(osrm-routed --version)"
        if [ "$$wanted" != "$$(cat prepared 2> /dev/null)" ]; then
          rm -f prepared map.*
          cp /extract/map.osm.pbf .
          osrm-extract --profile /opt/car.lua map.osm.pbf
          osrm-contract map.osrm
          echo "$$wanted" > prepared
        fi
        exec osrm-routed --verbosity WARNING map.osrm
    environment:
      DISABLE_ACCESS_LOGGING: "1"  # its requests hold customers' places
    volumes:
      - ./deploy/osrm:/extract:ro
      - osrm-data:/data
    restart: unless-stopped
    init: true
    logging: *logging

volumes:
  redis-data:
  map:
  osrm-data:
  certificates:
