# Put POSTGRES_PASSWORD in a file named .env beside this one. See docs/operations.md.
x-peerloom: &peerloom
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 1m
  environment:
    DATABASE_URL: postgresql://peerloom:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/peerloom
    REDIS_URL: redis://redis:6379
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: peerloom
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP, because the image's first, temporary server answers on the socket.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "peerloom"]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    # Nothing is saved: Postgres knows every queued round, and a sweep queues it again.
    command: ["redis-server", "--maxmemory-policy", "noeviction", "--save", ""]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s
      retries: 12

  api:
    <<: *peerloom
    command: ["peerloom", "serve", "--no-worker", "--host", "0.0.0.0"]
    ports:
      - "127.0.0.1:4000:4000"
    healthcheck:
      test:
        - CMD
        - node
        - --eval
        - 'fetch("http://127.0.0.1:4000/healthz").then(({ ok }) => process.exit(ok ? 0 : 1))'
      interval: 10s
      start_period: 30s

  worker:
    <<: *peerloom
    command: ["peerloom", "worker"]

volumes:
  postgres:
