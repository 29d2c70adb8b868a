# A weekly plan of ./case into ./results, with Prefect's UI at http://127.0.0.1:4200. See docs/guides/cluster.md.
#
#   mkdir results && docker compose up --build

x-cauce: &cauce
  build: .
  init: true
  restart: unless-stopped

services:
  prefect:
    <<: *cauce
    entrypoint: [prefect, server, start, --host, 0.0.0.0, --port, "4200"]
    environment:
      PREFECT_HOME: /var/lib/prefect
      PREFECT_UI_STATIC_DIRECTORY: /var/lib/prefect/ui
      PREFECT_UI_API_URL: /api
      # For deployments with a concurrency limit, as in prefect.yaml: a restart would lose leases that were in memory.
      PREFECT_SERVER_CONCURRENCY_LEASE_STORAGE: prefect.server.concurrency.lease_storage.filesystem
      PREFECT_SERVER_CORS_ALLOWED_ORIGINS: http://127.0.0.1:4200
    ports: ["127.0.0.1:4200:4200"]
    volumes: ["prefect:/var/lib/prefect"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:4200/api/health')"]
      interval: 5s
      retries: 36

  scheduler:
    <<: *cauce
    entrypoint: [dask, scheduler, --host, 0.0.0.0, --port, "8786", --no-dashboard, --dashboard-address, "127.0.0.1:0"]
    environment:
      DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL: None # a long solve in GLPK sends no heartbeat

  # The workers have no volume: all that they need reaches them through the scheduler.
  worker:
    <<: *cauce
    entrypoint:
      [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --memory-limit, "0", --dashboard-address, "127.0.0.1:0"]
    depends_on: [scheduler]
    deploy:
      replicas: 2

  serve:
    <<: *cauce
    entrypoint:
      - cauce
      - serve
      - /work/case
      - --cron=0 6 * * mon
      - --timezone=America/Bogota
      - --out=/work/results
      - --scheduler=tcp://scheduler:8786
      - --set=operation.lanes=2
    user: "${CAUCE_USER:-1000}" # whoever owns ./results
    environment:
      PREFECT_API_URL: http://prefect:4200/api
    volumes: ["./case:/work/case:ro", "./results:/work/results"]
    stop_grace_period: 1m
    depends_on:
      prefect: { condition: service_healthy }
      worker: { condition: service_started }

volumes:
  prefect:
