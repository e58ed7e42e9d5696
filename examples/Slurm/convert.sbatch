#!/bin/sh
# Converts a tree as a Slurm array job. The array must count from 0, and `lic` must be on the path.
#   sbatch --array=0-15 convert.sbatch IN_DIR OUT_DIR REPORT_DIR [OPTION...]
# A task that is requeued goes on where it stopped.
#SBATCH --job-name=lic
#SBATCH --requeue
set -eu
input=$1 output=$2 reports=$3
shift 3
mkdir -p "$reports"
exec lic convert "$input" "$output" --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" \
  --threads "$SLURM_CPUS_ON_NODE" --report "$reports/$SLURM_ARRAY_TASK_ID.jsonl" "$@"
