#!/bin/bash
# One job that spreads an experiment over all its CPUs:
#
#     sbatch cluster/sweep.sbatch EXPERIMENT.toml OUT
#
# Submit it from an environment in which `ssap` is on the PATH. If the job is cut short, submit it
# again: it does only what is missing.
#SBATCH --job-name=ssap
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=16
#SBATCH --mem-per-cpu=1G
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
# SIGTERM a minute before the time limit, so that results.csv is brought up to date.
#SBATCH --signal=B:TERM@60

exec ssap run "${1:?the experiment file}" --out "${2:?the results folder}"
