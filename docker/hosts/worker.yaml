# One worker, for a master on another host. See docs/containers.md.
services:
  worker:
    image: ${IMAGE:-railcosim}
    init: true
    restart: unless-stopped
    command: >-
      serve --bind tcp://0.0.0.0:5555 --key /run/secrets/worker_secret
      --masters /run/secrets/master_public ${ARGS:-}
    ports:
      - ${LISTEN:?give an address of this host and a port, as in LISTEN=192.0.2.7:5555}:5555
    secrets: [worker_secret, master_public]
    working_dir: /scenarios
    volumes:
      - ${SCENARIOS:-../../scenarios}:/scenarios:ro

secrets:
  master_public: {file: ../keys/master.key}
  worker_secret: {file: ../keys/worker.key_secret}
