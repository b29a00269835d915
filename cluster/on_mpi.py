"""Runs an experiment on MPI. The first rank hands out the runs, and the others do them:

mpiexec -n 9 python -m mpi4py.futures cluster/on_mpi.py EXPERIMENT.toml OUT
"""

import sys

from mpi4py.futures import MPIPoolExecutor

import ssap

if __name__ == "__main__":
    experiment, out = sys.argv[1:]
    with MPIPoolExecutor() as pool:
        runs = ssap.run_experiment(experiment, out, executor=pool)
    print(runs["status"].value_counts().to_string())
