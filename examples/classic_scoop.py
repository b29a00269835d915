"""DEAP's classic way to SCOOP: register its map, and start with its launcher.

    python -m scoop -n 2 examples/classic_scoop.py

That launcher accepts code from anyone who can reach this machine, and has none of the protections
of `ssap.Workers`. See docs/clusters.md first.
"""

from scoop import futures

import ssap

if __name__ == "__main__":
    instance = ssap.load("paper:p20_l500")
    toolbox = ssap.make_toolbox(instance, algorithm="paper", generations=5)
    toolbox.register("map", futures.map)
    print(f"profit {ssap.solve(instance, toolbox=toolbox).profit}")
