#!/bin/bash
# A job array in which each task does one shard of an experiment:
#
#     sbatch --array=1-20 cluster/array.sbatch EXPERIMENT.toml OUT
#
# All shards write into OUT, and the last to finish leaves the whole results.csv there. To finish
# shards that were cut short, submit the whole array again; the others end at once.
#SBATCH --job-name=ssap
#SBATCH --array=1-20
#SBATCH --nodes=1
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=1G
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
# SIGTERM a minute before the time limit, so that results.csv is brought up to date.
#SBATCH --signal=B:TERM@60

if ((SLURM_ARRAY_TASK_MAX - SLURM_ARRAY_TASK_MIN + 1 != SLURM_ARRAY_TASK_COUNT)); then
    echo "error: the array should be one unbroken range, such as 1-20" >&2
    exit 2
fi
shard=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN + 1))/$SLURM_ARRAY_TASK_COUNT
exec ssap run "${1:?the experiment file}" --out "${2:?the results folder}" --shard "$shard"
