#!/usr/bin/env bash
# Submits a campaign as a Slurm job array, and a job that merges the shards into DIR/all once they have all ended.
# A task that is pre-empted or out of time loses nothing: submit again, and each shard goes on from its folder.
#
# usage: slurm.sh PROGRAMS SHARDS DIR [SBATCH_OPTION…]
#
# Every node must see DIR and the executable, which is `passes` unless PASSES names another.
set -euo pipefail
export PROGRAMS=${1:?how many programs?} SHARDS=${2:?how many shards?} OUT=${3:?which folder?} PASSES=${PASSES:-passes}
mkdir -p "$OUT"

array=$(sbatch --parsable --job-name=fuzz --array="1-$SHARDS" --requeue --output="$OUT/shard-%a.log" "${@:4}" <<'JOB'
#!/bin/sh
exec "$PASSES" fuzz --count "$PROGRAMS" --shard "$SLURM_ARRAY_TASK_ID/$SHARDS" \
    --jobs "${SLURM_CPUS_PER_TASK:-1}" --out "$OUT/shard-$SLURM_ARRAY_TASK_ID"
JOB
)

sbatch --job-name=fuzz-merge --dependency="afterany:${array%%;*}" --output="$OUT/report.txt" "${@:4}" <<'JOB'
#!/bin/sh
exec "$PASSES" fuzz merge "$OUT"/shard-*/ --out "$OUT/all"
JOB
