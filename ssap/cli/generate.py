"""ssap generate"""

from pathlib import Path
from typing import Annotated

import typer


def generate(
    products: Annotated[int, typer.Option(help="Number of products.")],
    out: Annotated[Path, typer.Option(metavar="FILE.json", help="Where to write it.")],
    shelves: Annotated[int, typer.Option(help="Number of shelves in each bay.")] = 3,
    length: Annotated[
        float | None,
        typer.Option(metavar="CM", help="Shelf length; by default about twice the least needed."),
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same instance.")] = 1,
    elastic: Annotated[
        bool, typer.Option("--elastic", help="Add visibility and space elasticity.")
    ] = False,
    store: Annotated[
        bool, typer.Option("--store", help="Named groceries with weights, stacks and demand.")
    ] = False,
    bays: Annotated[int, typer.Option(help="Number of bays.")] = 1,
    layout: Annotated[
        str | None,
        typer.Option(
            metavar="free|columns|blocks", help="By default blocks for a store, else free."
        ),
    ] = None,
    totals: Annotated[
        bool, typer.Option("--totals", help="Add load limits, a brand's share and a holding cost.")
    ] = False,
    pairs: Annotated[
        bool, typer.Option("--pairs", help="Give each product a few rivals and partners.")
    ] = False,
    effect: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Pairs with only affinity, substitution or cross_elasticity. Repeatable.",
        ),
    ] = None,
) -> None:
    """Write a random instance.

    Example: ssap generate --products 40 --shelves 4 --seed 7 --out shop.json
    """
    from ssap.io.save_instance import save_instance
    from ssap.model import generator

    instance = generator.generate(
        products,
        shelves,
        length,
        seed,
        elastic=elastic,
        store=store,
        bays=bays,
        layout=layout,
        totals=totals,
        pairs=effect or pairs,
    )
    save_instance(instance, out)
    print(out)
