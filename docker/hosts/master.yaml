# A master whose ARGS place components on other hosts. See docs/containers.md.
services:
  master:
    image: ${IMAGE:-railcosim}
    init: true
    # It listens on no port, and reaches whatever its host reaches.
    network_mode: host
    stop_grace_period: 60s
    command: >-
      run "${SCENARIO:-/scenarios/coach.yaml}" --out /results/result.h5
      --set security.key=/run/secrets/master_secret
      --set security.worker_key=/run/secrets/worker_public ${ARGS:-}
    secrets: [master_secret, worker_public]
    volumes:
      - results:/results
      - ${SCENARIOS:-../../scenarios}:/scenarios:ro

secrets:
  master_secret: {file: ../keys/master.key_secret}
  worker_public: {file: ../keys/worker.key}

volumes:
  results:
