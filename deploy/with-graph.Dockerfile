# The coordinator's image with a graph at /large-graph, for one that no config can hold.
# The context is the graph's folder; docs/deploy.md has the command.
ARG COORDINATOR=ddfs-coordinator

FROM ${COORDINATOR}
ARG GRAPH
COPY --chown=10001 ${GRAPH} /large-graph
