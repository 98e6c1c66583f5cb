# The build context is a directory that holds a static dsweep for Linux: see `make image`.

# With no shell to run mkdir, WORKDIR makes the directories.
FROM scratch AS directories
WORKDIR /layout/data
WORKDIR /layout/tmp

FROM scratch
COPY --from=directories --chown=65532:65532 /layout/ /
COPY dsweep /usr/local/bin/dsweep
USER 65532:65532
WORKDIR /data
ENTRYPOINT ["/usr/local/bin/dsweep"]
