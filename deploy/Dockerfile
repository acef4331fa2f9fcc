# Two targets: "node" (a vertex, or the broker) and "coordinator". The context is the top of the
# repository. On the base that make-base-image.sh makes, nothing here needs the network.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS node
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore \
    PYTHONPATH=/app PYTHONUNBUFFERED=1 LANG=C.UTF-8 NUMBA_CACHE_DIR=/home/ddfs/numba
RUN (command -v mosquitto || (apt-get update \
        && apt-get install -y --no-install-recommends mosquitto && rm -rf /var/lib/apt/lists/*)) \
    && python3 -m pip install --quiet "aiomqtt>=2.5,<2.6" "msgpack>=1.1" "msgspec>=0.19" \
        "paho-mqtt>=2.1,<2.3" "uvloop>=0.21" \
    && useradd --uid 10001 --create-home ddfs \
    && install -d -o ddfs -g ddfs /credentials /out
COPY node/ddfs_node /app/ddfs_node
RUN chmod -R a+rX /app && python3 -m compileall -q /app
USER 10001
CMD ["python3", "-m", "ddfs_node"]

FROM node AS coordinator
USER root
COPY . /source
RUN rm -r /app/ddfs_node \
    && python3 -m pip install --quiet hatchling \
    && python3 -m pip install --quiet --no-build-isolation /source \
    && install /source/deploy/restartable.sh /usr/local/bin/restartable && rm -r /source \
    && python3 -m ddfs.checks.worker --warm && chown -R ddfs "$NUMBA_CACHE_DIR"
USER 10001
CMD ["ddfs", "--help"]
