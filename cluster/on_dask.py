"""Runs an experiment on Dask: python cluster/on_dask.py EXPERIMENT.toml OUT

Put your site's cluster, such as dask_jobqueue's SLURMCluster, in place of the local one.
"""

import sys

from distributed import Client, LocalCluster

import ssap

if __name__ == "__main__":
    experiment, out = sys.argv[1:]
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        runs = ssap.run_experiment(experiment, out, executor=client.get_executor())
    print(runs["status"].value_counts().to_string())
