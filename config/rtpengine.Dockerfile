FROM debian:bookworm-slim
RUN apt-get update && apt-get install -y --no-install-recommends rtpengine-daemon && rm -rf /var/lib/apt/lists/*
USER nobody
ENTRYPOINT ["rtpengine", "--foreground", "--log-stderr", "--table=-1", "--config-file=none"]
