"""How the hybrid's time per generation and its memory grow with the products.

python -m benchmarks.scaling [--products 200 500 1000 2000]
"""

import argparse
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import ssap
from benchmarks.contenders import peak_megabytes
from ssap.solving import precompile

GENERATIONS = 6


def measure(products):
    precompile(["hybrid"])
    idle, ends = peak_megabytes(), []
    instance = ssap.generate(products, 8, 5 * products, 11)
    ssap.solve(instance, generations=GENERATIONS, callback=lambda run: ends.append(run.seconds))
    return ends[0], (ends[-1] - ends[0]) / max(len(ends) - 1, 1), peak_megabytes(), idle


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--products", type=int, nargs="+", default=[200, 500, 1000, 2000])
    print("| Products | First population, s | A generation, s | Peak MB | Of it for the run |")
    print("|---|---|---|---|---|")
    for products in parser.parse_args(arguments).products:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            first, each, peak, idle = pool.submit(measure, products).result()
        print(f"| {products} | {first:.2f} | {each:.2f} | {peak:.0f} | {peak - idle:.0f} |")


if __name__ == "__main__":
    main()
