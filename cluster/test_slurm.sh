#!/bin/bash
# Runs a command beside a SLURM cluster whose nodes are the two hosts of test_hosts.sh:
#
#     sudo cluster/test_slurm.sh sbatch --wait --ntasks-per-node=2 cluster/sweep.sbatch examples/rates.toml out
#
# Each node claims 2 CPUs. Needs what test_hosts.sh needs, and Debian's slurm-wlm and munge.
set -euo pipefail

if [ -z "${TEST_HOSTS:-}" ]; then
    exec bash "$(dirname "$0")/test_hosts.sh" bash "$0" "$@"
fi

scratch=/run/test_slurm
mkdir -p $scratch/state /run/munge
export SLURM_CONF=$scratch/slurm.conf
cat >$SLURM_CONF <<CONFIG
ClusterName=test
SlurmctldHost=coordinator
SlurmUser=root
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/%n
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/%n.pid
SlurmctldLogFile=$scratch/slurmctld.log
SlurmdLogFile=$scratch/%n.log
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
TaskPlugin=task/affinity
MpiDefault=none
NodeName=alpha,beta CPUs=2 RealMemory=16000
PartitionName=all Nodes=ALL Default=YES
CONFIG

/usr/sbin/mungekey --keyfile=$scratch/munge.key
/usr/sbin/munged --key-file=$scratch/munge.key --log-file=$scratch/munge.log \
    --pid-file=$scratch/munge.pid --seed-file=$scratch/munge.seed
/usr/sbin/slurmctld
for node in alpha beta; do
    $SSAP_SSH -n $node "SLURM_CONF=$SLURM_CONF /usr/sbin/slurmd"
done
if ! timeout 60 sh -c 'until [ "$(sinfo -h -t idle -o %D)" = 2 ]; do sleep 0.5; done'; then
    tail $scratch/*.log >&2
    exit 1
fi
"$@"
