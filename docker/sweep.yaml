# A sweep on a dask cluster. "make compose-sweep" runs it. See docs/containers.md.
# dask runs any code that it is sent, so the network is closed and no port is published.

x-service: &service
  image: ${IMAGE:-railcosim}
  init: true
  user: ${RUN_AS:-1000}
  environment:
    DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED: "False"

services:
  scheduler:
    <<: *service
    entrypoint: [dask, scheduler, --interface, eth0, --no-dashboard]
  worker:
    <<: *service
    entrypoint:
      [dask, worker, "tcp://scheduler:8786", --interface, eth0, --nthreads, "1", --no-dashboard]
    depends_on: [scheduler]
  master:
    <<: *service
    command: [sweep, "${SWEEP:-/scenarios/coach_sweep.yaml}", --scheduler, "tcp://scheduler:8786"]
    depends_on: [scheduler, worker]
    volumes:
      - ${RESULTS:-results}:/results
      - ${SCENARIOS:-../scenarios}:/scenarios:ro

networks:
  default: {internal: true}

volumes:
  results:
