# Secrets and other settings come from a file `.env` beside this one: see docs/production.md.
name: gaspath

x-gaspath: &gaspath
  build: .
  restart: unless-stopped
  init: true
  stop_grace_period: 45s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-with-database: &with-database
  <<: *gaspath
  env_file:
    - path: .env
      required: false
  environment:
    GASPATH_DATABASE_URL: postgresql://gaspath@database/gaspath
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
  depends_on:
    database:
      condition: service_healthy

services:
  database:
    image: postgres:18-bookworm
    restart: unless-stopped
    shm_size: 256mb
    command: [postgres, -c, max_connections=200]
    environment:
      POSTGRES_USER: gaspath
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=gaspath]
      interval: 5s
      start_period: 60s

  service:
    <<: *with-database
    command: [serve]
    ports:
      - ${PUBLISH:-127.0.0.1:8000}:8000

  worker:
    <<: *with-database
    command: [worker]
    deploy:
      replicas: 2
    healthcheck:
      test: [CMD, gaspath, worker, --check]
      interval: 60s
      timeout: 30s
      start_period: 60s

  collector:
    <<: *gaspath
    profiles: [live]
    command: [collect]
    environment:
      GASPATH_URL: http://service:8000
      GASPATH_SPOOL_DIR: /var/lib/gaspath/spool
      GASPATH_TOKEN: ${COLLECTOR_TOKEN:-}
    volumes:
      - collector:/var/lib/gaspath
    depends_on:
      service:
        condition: service_healthy
    healthcheck:
      test: [CMD-SHELL, "find /var/lib/gaspath/spool/heartbeat -mmin -5 | grep --quiet ."]
      interval: 60s

volumes:
  database:
  collector:
