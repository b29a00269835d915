"""ssap generate"""

from pathlib import Path
from typing import Annotated

import typer


def generate(
    products: Annotated[int, typer.Option(help="Number of products.")],
    out: Annotated[Path, typer.Option(metavar="FILE.json", help="Where to write it.")],
    shelves: Annotated[int, typer.Option(help="Number of shelves.")] = 3,
    length: Annotated[
        float | None,
        typer.Option(metavar="CM", help="Shelf length; by default about twice the least needed."),
    ] = None,
    seed: int = 1,
    elastic: Annotated[
        bool, typer.Option("--elastic", help="Add visibility and space elasticity.")
    ] = False,
) -> None:
    """Write a random instance.

    Example: ssap generate --products 40 --shelves 4 --seed 7 --out shop.json
    """
    from ssap.io.save_instance import save_instance
    from ssap.model import generator

    save_instance(generator.generate(products, shelves, length, seed, elastic=elastic), out)
    print(out)
