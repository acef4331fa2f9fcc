#!/usr/bin/env bash
# Runs the stack on a swarm of two throwaway Docker engines, each in a network namespace of its
# own, prints the result as JSON, and removes everything. The machine's engine only builds.
#
#   sudo deploy/swarm/two-engines.sh GRAPH_FILE NODES [OPTION of ddfs run ...]
set -euo pipefail
[ $# -ge 2 ] && [ -f "$1" ] || { echo "usage: $0 GRAPH_FILE NODES [OPTION ...]" >&2; exit 2; }
[ "$(id -u)" = 0 ] || { echo "error: network namespaces need root" >&2; exit 2; }
DDFS_GRAPH=$(realpath "$1")
export DDFS_GRAPH DDFS_NODES=$2 DDFS_OPTIONS="--json ${*:3}" DDFS_LIVE=1
export DDFS_NODE_IMAGE=ddfs-node:swarm-$$ DDFS_COORDINATOR_IMAGE=ddfs-coordinator:swarm-$$
cd "$(dirname "$0")/../.."

work=$(mktemp -d /var/tmp/ddfs-swarm.XXXXXX)
namespace=ddfs-swarm-$$
engines=()
say() { echo "$*" >&2; }
on() { docker -H "unix://$work/$1.sock" "${@:2}"; }
within() { # SECONDS COMMAND...
  local deadline=$((SECONDS + $1))
  until "${@:2}" >/dev/null 2>&1; do
    [ $SECONDS -lt $deadline ] || { say "error: no success in $1 s: ${*:2}"; return 3; }
    sleep 1
  done
}

clean_up() {
  set +e
  trap '' INT TERM
  for side in 2 1; do timeout 120 docker -H "unix://$work/$side.sock" swarm leave --force; done >/dev/null 2>&1
  for engine in "${engines[@]}"; do kill "$engine" && wait "$engine"; done 2>/dev/null
  for side in 1 2; do
    ip netns delete "$namespace-$side"
    find /sys/fs/cgroup -depth -type d -path "*/$namespace-$side*" -delete
  done 2>/dev/null
  docker rmi "$DDFS_NODE_IMAGE" "$DDFS_COORDINATOR_IMAGE" >/dev/null 2>&1
  rm -rf "$work"
}
trap clean_up EXIT
trap 'exit 130' INT TERM

say "building the images"
build() {
  docker build --quiet --force-rm --file deploy/Dockerfile --target "$1" --tag "$2" \
    ${DDFS_BASE_IMAGE:+--build-arg "BASE=$DDFS_BASE_IMAGE"} . >"$work/build.log" 2>&1 ||
    { tail -n 20 "$work/build.log" >&2; exit 3; }
}
build node "$DDFS_NODE_IMAGE"
build coordinator "$DDFS_COORDINATOR_IMAGE"
if [ "$(stat -c %s "$DDFS_GRAPH")" -gt 500000 ]; then
  say "putting the graph in the image, since it is too large for a config"
  mkdir "$work/graph" && cp "$DDFS_GRAPH" "$work/graph/file"
  docker build --quiet --file deploy/with-graph.Dockerfile --build-arg GRAPH=file \
    --build-arg "COORDINATOR=$DDFS_COORDINATOR_IMAGE" --tag "$DDFS_COORDINATOR_IMAGE" \
    "$work/graph" >"$work/build.log" 2>&1 || { tail -n 20 "$work/build.log" >&2; exit 3; }
  export DDFS_GRAPH='' DDFS_GRAPH_IN_IMAGE=/large-graph DDFS_LIVE=0
fi
docker save --output "$work/images.tar" "$DDFS_NODE_IMAGE" "$DDFS_COORDINATOR_IMAGE"

say "starting two engines"
ip netns add "$namespace-1"
ip netns add "$namespace-2"
ip link add wire netns "$namespace-1" type veth peer name wire netns "$namespace-2"
echo '{}' >"$work/daemon.json"
for side in 1 2; do
  ip -n "$namespace-$side" address add "192.168.250.$side/24" dev wire
  ip -n "$namespace-$side" link set wire up
  ip -n "$namespace-$side" link set lo up
  # A private /run keeps it from finding the machine's containerd.
  nsenter --net="/run/netns/$namespace-$side" setsid unshare --mount --uts sh -c '
    hostname "$1" && mount -t tmpfs tmpfs /run && shift && exec dockerd "$@"' - "engine-$side" \
    --config-file "$work/daemon.json" --host "unix://$work/$side.sock" \
    --data-root "$work/data-$side" --cgroup-parent "$namespace-$side" \
    --exec-opt native.cgroupdriver=cgroupfs >"$work/$side.log" 2>&1 &
  engines+=($!)
done
for side in 1 2; do
  within 60 on $side info || { tail -n 5 "$work/$side.log" >&2; exit 3; }
  on $side load --quiet --input "$work/images.tar" >/dev/null
done
on 1 swarm init --advertise-addr 192.168.250.1 >/dev/null
on 2 swarm join --token "$(on 1 swarm join-token --quiet worker)" 192.168.250.1:2377 >/dev/null

say "deploying the stack with $DDFS_NODES nodes"
echo "ddfs:$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')" | on 1 secret create ddfs-login - >/dev/null
on 1 stack deploy --resolve-image never --compose-file deploy/swarm/stack.yml ddfs >/dev/null 2>"$work/deploy.log" ||
  { cat "$work/deploy.log" >&2; exit 3; }
coordinator() { on 1 ps --all --quiet --filter name=ddfs_coordinator --filter status=exited | grep .; }
within 600 coordinator

for side in 1 2; do
  say "engine $side ran $(on $side ps --quiet --filter name=ddfs_node | wc -l) nodes"
done
page() { on 1 logs "$(on 1 ps --quiet --filter name=ddfs_live)" 2>/dev/null | grep -o 'http://[^"]*'; }
if [ "$DDFS_LIVE" = 1 ]; then
  within 60 page
  nsenter --net="/run/netns/$namespace-1" curl --silent --fail --noproxy '*' --output /dev/null "$(page)"
  say "the live page answers"
fi
on 1 logs "$(coordinator)"
exit "$(on 1 inspect --format '{{.State.ExitCode}}' "$(coordinator)")"
