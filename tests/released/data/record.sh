#!/bin/sh
# How commit 3926025 made the folders here. Never make them again with a later commit.
cd "$(dirname "$0")"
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
find . -name report.html -delete
