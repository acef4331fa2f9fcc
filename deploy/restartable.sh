#!/bin/sh
# The entry point of a coordinator that Compose or Swarm restarts: restartable ddfs run GRAPH ...
# It keeps its notes in /out, the run folder.
[ "${2:-}" = run ] || exec "$@"
cd /out || exit 2

job=$({ echo "$@"; cat "$3" 2>/dev/null; } | cksum)
if [ "$job" != "$(cat .job 2>/dev/null)" ]; then
  rm -f .status unfinished.journal # of another graph, or of other options
  echo "$job" >.job
fi

# A restart policy cannot tell a death from a verdict, and a second try must not undo a FAILED.
if [ -n "$(find .status -newermt '10 seconds ago' 2>/dev/null)" ]; then
  touch .status
  echo "this run ended with status $(cat .status) a moment ago, and is not repeated" >&2
  exit "$(cat .status)"
fi
rm -f .status

# Whatever is served from here on must be this run's.
grep -qs '"partial": false' result.json && mkdir -p previous &&
  cp journal.jsonl graph.json report.html result.json previous/
rm -f result.json report.html graph.json journal.jsonl

cd - >/dev/null || exit 2
"$@" &
child=$!
trap 'kill $child; wait $child; exit $?' INT TERM
wait $child
status=$?
[ $status -eq 0 ] || [ $status -gt 128 ] || echo $status >/out/.status
exit $status
