"""Sums that prove a plan impossible, for a table in which every unit that must stand can."""

from collections.abc import Iterator

import numpy as np

from ssap.exact.rectangles import layout_rules
from ssap.exact.remedy import listed
from ssap.model.instance import Instance
from ssap.model.lengths import in_cm
from ssap.model.rows import least_lengths
from ssap.model.table import Ints, Table, spread

_MOST_GROUPS = 1000


def shortages(instance: Instance, table: Table) -> list[str]:
    return [*_short_shelves(instance, table), *_small_categories(instance, table)]


def layout_shortages(instance: Instance, table: Table) -> list[str]:
    """Categories that no single bay can hold, and columns that are too wide for all bays."""
    if (layout := layout_rules(instance)) is None:
        return []
    spots, needed = table.spots, least_areas(table) > 0
    levels = np.array([len(bay) for bay in layout.bays])
    lengths = table.lengths[[bay.start for bay in layout.bays]]
    where = spots.product, np.repeat(np.arange(len(levels)), levels)[spots.first]
    # By product and bay: the least length on one of its shelves, and on all of them.
    width, area = np.full((2, len(needed), len(levels)), np.inf)
    np.minimum.at(width, where, spots.width * spots.min_facings)
    np.minimum.at(area, where, spots.width * spots.min_facings * (spots.stop - spots.first))

    causes, columns = [], 0
    for number in np.unique(layout.category[needed]):
        own, name = needed & (layout.category == number), layout.names[number]
        who = "the products with no category" if name is None else f"category {name}"
        least = np.maximum(width[own].max(axis=0), np.ceil(area[own].sum(axis=0) / levels))
        best = (least - lengths).argmin()
        if np.isinf(least[best]):
            causes.append(f"{who} must stand in one bay, but no bay suits all of the products")
        elif least[best] > lengths[best]:
            causes.append(
                f"{who} must stand in one bay, and would be at least {in_cm(int(least[best]))} "
                f"wide in one of {in_cm(lengths[best])}"
            )
        else:
            columns += int(least.min())
    if layout.as_columns and columns > lengths.sum():
        causes.append(
            f"side by side, the categories' columns need at least {in_cm(columns)}, "
            f"there is {in_cm(lengths.sum())}"
        )
    return causes


def least_areas(table: Table) -> Ints:
    """The least length that each product takes over all its shelves; 0 if it is optional."""
    spots = table.spots
    least = np.full(len(table.products), np.iinfo(np.int64).max)
    np.minimum.at(
        least, spots.product, spots.width * spots.min_facings * (spots.stop - spots.first)
    )
    return np.where(table.units.optional[table.products.unit], 0, least)


def _short_shelves(instance: Instance, table: Table) -> Iterator[str]:
    """Groups of shelves that are shorter than the products which can stand nowhere else."""
    reach = np.zeros((len(table.products), len(table.lengths)), bool)
    spot, shelf = spread(table.spots.first, table.spots.stop)
    reach[table.spots.product[spot], shelf] = True
    least = least_areas(table)
    reaches, kind = np.unique(reach, axis=0, return_inverse=True)
    kind = kind.ravel()  # NumPy 2.0.0 gives a column
    demand = np.bincount(kind, least)

    tiers = np.array([product.price_tier for product in instance.products])
    takes = np.array([np.inf if s.price_tier is None else s.price_tier for s in instance.shelves])
    by_tier = {tuple(takes >= tier): tier for tier in np.unique(tiers)[::-1]}
    groups = dict.fromkeys([*by_tier, *map(tuple, reaches[:_MOST_GROUPS]), (True,) * len(takes)])
    worst = 0
    for key in sorted(groups, key=sum):
        group = np.array(key)
        confined = reaches[:, ~group].sum(axis=1) == 0
        need, have = int(demand[confined].sum()), int(table.lengths[group].sum())
        if need - have <= worst:  # a smaller group has said it all
            continue
        worst = need - have
        inside = np.flatnonzero(confined[kind] & (least > 0))
        names = listed([instance.shelves[level].id for level in np.flatnonzero(group)])
        place = f"their shelf {names} has" if group.sum() == 1 else f"their shelves {names} have"
        if group.all():
            who, place = "the products", "the shelves have"
        elif key in by_tier and tiers[inside].min() >= by_tier[key]:
            who = f"products of tier {by_tier[key]}{' and up' * int(tiers.max() > by_tier[key])}"
        else:
            ids = listed([instance.products[index].id for index in inside])
            who, place = f"products that fit only {names} ({ids})", "there is"
        yield f"{who} need at least {in_cm(need)}, {place} {in_cm(have)}"


def _small_categories(instance: Instance, table: Table) -> Iterator[str]:
    """Categories that must be placed, but cannot reach their share of any shelf."""
    spot, shelf = spread(table.spots.first, table.spots.stop)
    spots = table.spots[spot]
    widest = np.zeros((len(table.products), len(table.lengths)), np.int64)
    np.maximum.at(widest, (spots.product, shelf), spots.width * spots.max_facings)
    need = least_lengths(table)
    most = np.zeros_like(need)
    np.add.at(most, table.products.category, widest)

    mandatory = np.flatnonzero(least_areas(table))
    rows, first = np.unique(table.products.category[mandatory], return_index=True)
    for row, product in zip(rows, mandatory[first], strict=True):
        lack = np.where(most[row] > 0, need[row] - most[row], np.inf)
        if lack[level := lack.argmin()] > 0:
            yield (
                f"category {instance.products[product].category} reaches its minimum share of no "
                f"shelf; at best, on {instance.shelves[level].id}, its products fill "
                f"{in_cm(most[row, level])} of the {in_cm(need[row, level])} needed"
            )
