"""The ablations of the paper's algorithm, and its chords against chance.

python -m experiments.ablations
"""

from experiments import command
from ssap.analysis import write_report


def main(arguments=None):
    chosen = command.options(__doc__, arguments)
    for name, files in [
        ("ablation", ["ablation.csv", "ablation.pdf", "gaps.csv"]),
        ("chords", ["ablation.csv", "gaps.csv"]),
    ]:
        folder = chosen.out / name
        command.run(command.experiment(name, chosen.quick), folder, chosen)
        print(*write_report(folder).conclusion, sep="\n", end="\n\n")
        command.keep(folder, files, chosen)


if __name__ == "__main__":
    main()
