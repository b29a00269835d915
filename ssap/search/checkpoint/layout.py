"""The format ``ssap-checkpoint/2``.

Three lines of JSON hold the header, the run and its individuals. Two pickles follow, with what only
own code can describe: the profit function, and all else that the lines mark as ``{"$own": n}``.
"""

import io
import json
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

import numpy as np

from ssap import __version__
from ssap.errors import InputError
from ssap.io.formats import tag, untagged, version_of
from ssap.model.plan import Plan, placement_values
from ssap.operators.individual import Fitness, Fitnesses, Individual
from ssap.search.leaving_out import Pickler

_OWN = "$own"
_SCALARS = (str, int, float, bool, type(None))


class Header(NamedTuple):
    format: int
    version: str  # of the ssap that saved it
    own_code: dict[str, str] | None  # hashes from before the run began; ssap 0.2 kept none


@dataclass
class Own:
    """Marks a value as own code's, to be pickled."""

    value: Any


def with_header(body: bytes, own_code: Mapping[str, str]) -> bytes:
    header = {"format": tag("checkpoint"), "version": __version__, "own_code": own_code}
    return json.dumps(header | {"crc32": zlib.crc32(body)}).encode() + b"\n" + body


def header_and_body(content: bytes, source: object) -> tuple[Header, bytes]:
    line, _, body = content.partition(b"\n")
    try:
        fields = json.loads(line)
        hashes = dict(fields["own_code"]) if "own_code" in fields else None
        header = Header(version_of(fields["format"]), str(fields["version"]), hashes)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(source, "is no checkpoint of ssap") from None
    untagged(fields, "checkpoint", source)
    if header.format > 1 and (hashes is None or fields.get("crc32") != zlib.crc32(body)):
        raise InputError(source, "is damaged, and cannot be resumed")
    return header, body


def cells(row: Mapping[str, Any]) -> dict[str, Any]:
    """The row with each value marked that JSON would not give back as it is."""
    return {key: one if type(one) in _SCALARS else Own(one) for key, one in row.items()}


def settings_data(flat: Mapping[str, Any]) -> dict[str, Any]:
    """Settings by dotted key. A parameter of an own operator may be any object."""
    return dict(flat) | cells({key: value for key, value in flat.items() if "." in key})


def encoded(
    run: Mapping[str, Any],
    profit_function: object,
    parts: Mapping[Any, object],
    pickler: Callable[[IO[bytes], Mapping[Any, object]], Pickler],
) -> bytes:
    """All after the header. An individual in ``run`` is written as its place in the third line."""
    own: list[Any] = []
    places: dict[int, int] = {}
    individuals: list[Individual] = []

    def data(value: Any) -> Any:
        if isinstance(value, Individual):
            if places.setdefault(id(value), len(individuals)) == len(individuals):
                individuals.append(value)
            return places[id(value)]
        if isinstance(value, Plan):
            return list(map(placement_values, value.placements))
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if not isinstance(value, Own):
            raise TypeError(f"a checkpoint has no form for a {type(value).__name__}")
        own.append(value.value)
        return {_OWN: len(own) - 1}

    stream = io.BytesIO()
    for line in run, map(_individual_data, individuals):
        content = line if isinstance(line, Mapping) else list(line)
        stream.write(json.dumps(content, default=data, separators=(",", ":")).encode() + b"\n")
    pickler(stream, {}).dump(profit_function)
    pickler(stream, {**parts, **dict(enumerate(individuals))}).dump(own)
    return stream.getvalue()


def decoded(line: bytes, own: list[Any] | None) -> Any:
    """A line with own code's values in their places. Without ``own``, they stay marked."""

    def opened(fields: dict[str, Any]) -> Any:
        if _OWN not in fields:
            return fields
        return Own(None) if own is None else own[fields[_OWN]]

    return json.loads(line, object_hook=opened)


def _individual_data(one: Individual) -> dict[str, Any]:
    """Most genes are 0, so only the others are listed, by their place in the flattened array."""
    places, kind = np.flatnonzero(one.genes), type(one.fitness)
    is_plain = kind is Fitness or kind is Fitnesses  # whose weights follow from the settings
    return {
        "places": places,
        "genes": one.genes.ravel()[places],
        "arrangement": one.arrangement,
        "fitness": one.fitness.wvalues if is_plain else Own(one.fitness),
        "attributes": Own(vars(one)) if vars(one) else {},
    }


def individual_from(data: Mapping[str, Any], shape: tuple[int, int]) -> Individual:
    """The genes alone. Own code's values may refer to it, so ``complete`` has to wait for them."""
    genes = np.zeros(shape, np.int32)
    genes.put(data["places"], data["genes"])
    return Individual(genes, data["arrangement"] and np.array(data["arrangement"]))


def complete(one: Individual, data: Mapping[str, Any]) -> None:
    vars(one).update(data["attributes"])
    if isinstance(fitness := data["fitness"], list):
        one.fitness.wvalues = tuple(fitness)
    else:
        one.fitness = fitness
