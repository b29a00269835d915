"""The built-in algorithms, by name.

Each is a plain function of a toolbox, as an own algorithm is, or an ``Algorithm``.
"""

ALGORITHMS = {
    "hybrid": "ssap.hybrid.algorithm:HYBRID",
    "paper": "ssap.paper.algorithm:PAPER",
    "exact": "ssap.algorithms.exact:EXACT",
    "nsga2": "ssap.algorithms.nsga2:NSGA2",
    "random_search": "ssap.algorithms.random_search:random_search",
    "simulated_annealing": "ssap.algorithms.simulated_annealing:simulated_annealing",
}
