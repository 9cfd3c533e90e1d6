#!/usr/bin/env bash
# Runs a campaign in shards with GNU parallel, and merges them. Run it again to go on after an interruption.
#
# usage: parallel.sh PROGRAMS SHARDS DIR [PARALLEL_OPTION…]
#
# For other machines, add `--sshloginfile HOSTS --workdir .`. Each needs `passes` and must see DIR at the same path.
# PASSES names another executable, such as one with your own passes.
set -euo pipefail
programs=${1:?how many programs?} shards=${2:?how many shards?} out=${3:?which folder?}
passes=${PASSES:-passes}

# A shard exits with 1 if it has findings, which the merge reports.
seq "$shards" | parallel --quote "${@:4}" \
    "$passes" fuzz --count "$programs" --shard "{}/$shards" --jobs 1 --out "$out/shard-{}" >/dev/null || true

folders=()
for shard in $(seq "$shards"); do folders+=("$out/shard-$shard"); done
"$passes" fuzz merge "${folders[@]}" --out "$out/all"
