"""Readable names for the columns and rows of an exported model."""

import re
from collections.abc import Callable, Iterable, Sequence

from ssap.exact.formulation import Formulation
from ssap.exact.program import Block
from ssap.exact.rectangles import SLOPES
from ssap.model.grouping import Grouping
from ssap.model.instance import Instance
from ssap.model.rows import numbered_categories
from ssap.model.table import UNNAMED

_LONGEST_LABEL = 60
_LONGEST_NAME = 96  # CBC takes 100 characters, and HiGHS adds two to the halves of a ranged row

# From the key of a column or row to the ids that it stands for.
Speller = Callable[[int], str]


def model_names(instance: Instance, model: Formulation) -> tuple[list[str], list[str]]:
    """For columns and for rows: the kind, then ids, with dots between."""
    spellers = _spellers(instance, model)

    def names(blocks: dict[str, Block]) -> list[str]:
        return _shortened(
            f"{kind}.{spellers.get(kind, str)(key)}"
            for kind, block in blocks.items()
            for key in block.keys.tolist()
        )

    return names(model.program.columns), names(model.program.rows)


def labels(ids: Iterable[str]) -> list[str]:
    """Ids in characters that every solver takes. One that had to change ends in its position."""
    found = []
    for position, name in enumerate(ids, start=1):
        plain = re.sub(r"[^A-Za-z0-9_]", "_", name)[:_LONGEST_LABEL]
        found.append(name if plain == name else f"{plain}#{position}")
    return found


def _spellers(instance: Instance, model: Formulation) -> dict[str, Speller]:
    table = model.table
    products = labels(product.id for product in instance.products)
    categories = ["", *labels(name or "" for name in numbered_categories(instance)[0])]
    leaders = [instance.products[index] for index in table.members[table.units.start]]
    clusters = labels(leader.cluster or "" for leader in leaders)
    blocks = labels(name or "no category" for name in (model.layout.names if model.layout else ()))
    # As digits of a key, to the same base: a shelf, and the shelf below a run's stop.
    shelves = labels(shelf.id for shelf in instance.shelves)
    shelf, top = [*shelves, ""], ["", *shelves]
    sides = table.spots.side[table.options.spot].tolist()
    options = table.options[["product", "first", "stop", "facings", "extras"]].tolist()
    has_variants = table.products.has_variants.tolist()
    totals = labels(total.name for total in instance.totals)
    groupings = [Grouping(total, instance.shelves, instance.products) for total in instance.totals]

    def option(key: int) -> str:
        product, first, stop, facings, cell = options[key]
        way = "side" if sides[key] else "front"
        on_top = table.extras[cell : cell + stop - first].tolist() if has_variants[product] else []
        return ".".join(
            map(str, [products[product], shelf[first], top[stop], way, facings, *on_top])
        )

    def total(key: int) -> str:
        index, number = int(table.rows["total"][key]), int(table.rows["number"][key])
        if index == UNNAMED:
            return f"#{key}"
        values = [str(value) for value in groupings[index].key(number).values()]
        # Values that had to change, or that are not all text, may no longer tell the sums apart.
        is_plain = labels(values) == values and set(
            map(type, groupings[index].key(number).values())
        ) <= {str}
        plain = [label.partition("#")[0] for label in labels(values)]
        return ".".join([totals[index], *plain]) + f"#{number + 1}" * (not is_plain)

    digits = {
        "product placed is_placed spare burden sold_out all_comers all_stock": [products],
        "clash meets_once served serves is_missing": [products, products],
        "together meets clashes": [products, products, shelf],
        "length widths": [shelf],
        "run": [clusters, shelf, top],
        "cluster": [products, shelf, top],
        "open share": [categories, shelf],
        "presence covered in_bay on is_on beside": [products, shelf],
        "x inside one_rectangle earns": [blocks],
        "covers covering holds": [blocks, shelf],
        "rectangle width earned widest narrowest": [blocks, shelf, top],
        "tangent": [blocks, shelf, top, [str(number + 1) for number in range(len(SLOPES))]],
        "left_of apart": [blocks, blocks],
        "ordered": [blocks, blocks, shelf],
    }
    spellers = {kind: _speller(each) for kinds, each in digits.items() for kind in kinds.split()}
    return spellers | {"option": option, "total": total}


def _speller(digits: Sequence[Sequence[str]]) -> Speller:
    """A key is a number with mixed bases. ``digits`` has the labels of each place's values."""

    def spell(key: int) -> str:
        parts = []
        for values in reversed(digits):
            key, digit = divmod(key, len(values))
            parts.append(values[digit])
        return ".".join(reversed(parts))

    return spell


def _shortened(names: Iterable[str]) -> list[str]:
    """A name that had to be cut ends in its position, which keeps it apart from the others."""
    return [
        name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 12]}##{position}"
        for position, name in enumerate(names, start=1)
    ]
