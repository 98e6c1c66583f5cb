# A cluster on one host. No port is published: use it through `exec serve dsweep ...`.
version: "3.8"

x-dsweep: &dsweep
  image: ${DSWEEP_IMAGE:-dsweep}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  # Scratch files reach a gigabyte a slot on long picture sequences, so not tmpfs.
  volumes: [store:/data, /tmp]
  environment:
    DSWEEP_CLUSTER: /data/cluster.json

services:
  serve:
    <<: *dsweep
    command: [serve, --dir, /data, --listen, 0.0.0.0, --advertise, serve]
    healthcheck:
      test: [CMD, dsweep, status]
      interval: 5s
      timeout: 30s
      retries: 12

  worker:
    <<: *dsweep
    command: [worker, --slots, "${DSWEEP_WORKER_SLOTS:-1}"]
    # Reaps what a killed cell leaves behind.
    init: true
    # Only for the connection file.
    volumes: ["store:/data:ro", /tmp]
    depends_on:
      serve: {condition: service_healthy}

volumes:
  store:
