# The main scenario in four containers, with encrypted links, for "docker stack deploy" on a Swarm
# or for Compose by hand. "make compose" writes a file like it for any scenario.
# See docs/containers.md.
version: "3.8"

x-service: &service
  image: ${IMAGE:-railcosim}
  init: true
  deploy:
    # A name leads straight to its one container. A virtual address would need IPVS in the kernel.
    endpoint_mode: dnsrr
    restart_policy: {condition: on-failure, max_attempts: 3}

x-worker: &worker
  <<: *service
  command:
    [serve, --bind, "tcp://0.0.0.0:5555", --key, /run/secrets/worker_secret,
     --masters, /run/secrets/master_public]
  secrets: [worker_secret, master_public]
  healthcheck:
    test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 5555), 2)"]
    interval: 5s
    timeout: 3s
    start_period: 20s

services:
  vehicle: *worker
  track: *worker
  contact: *worker
  master:
    <<: *service
    command: >-
      run "${SCENARIO:-/scenarios/coach.yaml}" --out /results/result.h5
      --set components.vehicle.at=tcp://vehicle:5555
      --set components.track.at=tcp://track:5555
      --set components.contact.at=tcp://contact:5555
      --set security.key=/run/secrets/master_secret
      --set security.worker_key=/run/secrets/worker_public ${ARGS:-}
    deploy:
      restart_policy: {condition: none}
    depends_on: [vehicle, track, contact]
    secrets: [master_secret, worker_public]
    volumes:
      - results:/results
      - ${SCENARIOS:-../scenarios}:/scenarios:ro

secrets:
  master_secret: {file: keys/master.key_secret}
  master_public: {file: keys/master.key}
  worker_secret: {file: keys/worker.key_secret}
  worker_public: {file: keys/worker.key}

volumes:
  results:
