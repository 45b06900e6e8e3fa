# docker build --tag frhd-server .
# docker build --tag frhd --target client .
ARG BASE=debian:12-slim

FROM ${BASE} AS build-server
WORKDIR /src
COPY scripts/setup scripts/
RUN scripts/setup server
COPY . .
RUN cmake -S . -B build -G Ninja -DFRHD_WITH_CLI=OFF -DFRHD_TESTS=OFF && scripts/build package

FROM build-server AS build-client
RUN scripts/setup build && cmake -S . -B build -DFRHD_WITH_CLI=ON && scripts/build package

FROM ${BASE} AS runtime
RUN --mount=type=bind,from=build-server,source=/src/build/packages,target=/packages \
    apt-get update --quiet=2 && \
    apt-get install --yes --quiet=2 --no-install-recommends /packages/frhd-server_*.deb && \
    apt-get clean && rm -rf /var/lib/apt/lists/* && \
    groupadd --gid 10001 frhd && \
    useradd --uid 10001 --gid frhd --home-dir /var/lib/frhd --no-log-init frhd && \
    install --directory --owner frhd --group frhd --mode 0700 /var/lib/frhd

# It has the server too, so that `frhd denoise` works with no other container.
FROM runtime AS client
RUN --mount=type=bind,from=build-client,source=/src/build/packages,target=/packages \
    apt-get update --quiet=2 && \
    apt-get install --yes --quiet=2 --no-install-recommends ca-certificates /packages/frhd_*.deb && \
    apt-get clean && rm -rf /var/lib/apt/lists/*
USER 10001:10001
WORKDIR /data
ENTRYPOINT ["frhd"]

# It refuses to start without tokens, mutual TLS or FRHD_ALLOW_UNAUTHENTICATED=true.
FROM runtime AS server
COPY packaging/frhd-ready /usr/local/bin/
ENV FRHD_LISTEN=0.0.0.0:50051 FRHD_METRICS_LISTEN=0.0.0.0:9464 FRHD_STATE_DIR=/var/lib/frhd
USER 10001:10001
VOLUME /var/lib/frhd
EXPOSE 50051 9464
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["frhd-ready"]
STOPSIGNAL SIGTERM
ENTRYPOINT ["frhd-server"]
