#!/bin/sh
# How each release made its files here. Never make them again with a later commit.
# Usage: record.sh COMMIT, with the `ddfs` of that commit on the path.
cd "$(dirname "$0")"

record_3926025() {
    ddfs run petersen --loss 0.2 --duplicate 0.2 --crash 2 --partition 0:0.2 --seed 3 --out faults
    ddfs run grid:2x3 --workers 2 --root 4 --out workers
    ddfs run path:5 --crash 1 --no-restart --timeout 2 --seed 2 --out partial
    ddfs explore ring:3 --protocol cidon-1988 --out counterexample
    ddfs run ring:4 --protocol my_protocol.py:MyProtocol --launcher sim --out own
    ddfs run towns.gml --root b --launcher sim --out towns \
        --export towns/tree.csv --export towns/tree.dot \
        --export towns/tree.graphml --export towns/tree.svg
    for name in cheung awerbuch sharma-iyengar; do
        ddfs run ring:3 --protocol $name --launcher sim --out $name
    done
}

# Usage: kill_midway DIR TEXT COUNT ARGUMENTS...
# Start a run, and kill its coordinator once DIR/unfinished.journal holds TEXT so many times.
kill_midway() {
    folder=$1 text=$2 count=$3
    shift 3
    ddfs run "$@" --out "$folder" &
    coordinator=$!
    until [ "$(grep -aos "$text" "$folder/unfinished.journal" | wc -l)" -ge "$count" ]; do
        kill -0 $coordinator || return
        sleep 0.02
    done
    kill -KILL $coordinator
    wait $coordinator
}

record_4e043b8() {
    # Run folders
    ddfs run path:6 --mend --crash 1 --no-restart --seed 2 --out mended
    ddfs run grid:2x3 --protocol waves.py:Echo --out echo
    ddfs run random:12:16 --workers 3 --crash 1 --out regions
    ddfs run network.csv --without f --without-link a b --launcher sim --out what-if
    ddfs run path:4 --protocol waves.py:Raising --launcher sim --out raised
    # The text of the exception names the protocol's file, whose folder is taken out of it.
    sed -i "s|$(pwd -P)/||g" raised/result.json raised/journal.jsonl

    # Runs whose coordinator was killed
    kill_midway killed step 22 petersen --delay 100:200 \
        --loss 0.2 --duplicate 0.2 --crash 1 --partition 0:0.2 --seed 3
    kill_midway killed-echo step 4 grid:2x3 --protocol waves.py:Echo --delay 300:600
    kill_midway killed-mended '"round"' 1 path:6 --mend --crash 1 --no-restart --seed 2 --delay 300
    kill_midway killed-scheduled step 3 ring:3 --schedule counterexample/schedule.json --delay 300

    # Baselines, and the exports of `ddfs info`
    ddfs info network.csv --json >baseline.json
    ddfs info network.csv --without f --json >baseline-what-if.json
    ddfs info network.csv --suggest bridges --export weak-points.csv --export weak-points.svg

    # Files that later releases must write again byte for byte.
    # See ../since_4e043b8/test_bytes.py.
    ddfs run petersen --launcher sim --seed 3 --loss 0.2 --duplicate 0.2 --crash 1 \
        --partition 0:0.1 --out bytes-faults
    ddfs run random:12:16 --launcher sim --workers 3 --crash 1 --out bytes-workers
    ddfs run grid:2x3 --launcher sim --protocol waves.py:Echo --out bytes-echo
    ddfs explore ring:3 --protocol cidon-1988 --out bytes-counterexample
    ddfs run petersen --launcher sim --seed 3 --loss 0.2 --duplicate 0.2 --crash 1 \
        --no-restart --timeout 1 --out bytes-partial

    # The same for runs that do not depend on which messages are the slow ones
    ddfs run petersen --launcher sim --seed 3 --loss 0.2 --duplicate 0.2 --crash 1 \
        --partition 0:0.1 --delay 5 --out bytes-equal-faults
    ddfs run random:12:16 --launcher sim --workers 3 --crash 1 --delay 5 --out bytes-equal-workers
    ddfs run grid:2x3 --launcher sim --protocol waves.py:Echo --delay 5 --out bytes-equal-echo
    ddfs run grid:2x3 --launcher sim --protocol cheung --seed 3 --loss 0.2 --duplicate 0.2 \
        --crash 1 --partition 0:0.1 --out bytes-cheung
    ddfs run petersen --launcher sim --seed 3 --out bytes-delays
}

"record_${1:?name the commit}"
find . -name report.html -delete
