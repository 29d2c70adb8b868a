# A weekly plan through a Prefect work pool. See docs/guides/scheduling.md.
#
#   prefect work-pool create cauce --type process
#   CAUCE_CASE=/srv/cases/national CAUCE_OUT=/srv/results prefect deploy --all
#   prefect worker start --pool cauce
name: cauce

# The flows are installed with Cauce, so a worker fetches no code. Both paths are whole, and on its machine.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $CAUCE_CASE }}"

deployments:
  - name: weekly
    entrypoint: cauce.flows.plan
    parameters:
      case: "{{ $CAUCE_CASE }}"
      out: "{{ $CAUCE_OUT }}"
      warm_start: latest
    schedules:
      - cron: "0 6 * * mon"
        timezone: America/Bogota
    concurrency_limit:
      limit: 1
      collision_strategy: ENQUEUE
    work_pool:
      name: cauce
