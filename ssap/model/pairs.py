"""Pairs of products that affect each other. A full matrix has millions, so arrays hold them."""

import base64
import hashlib
import zlib
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, Protocol, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, SerializationInfo, ValidationError
from pydantic_core import core_schema

from ssap import limits
from ssap.errors import brief, cause
from ssap.field_docs import with_field_docs
from ssap.model.entities import Entity, Product
from ssap.model.fields import Number, Text

# The least and the most of each effect.
EFFECTS = {
    "affinity": (-limits.MAX_PROFIT, limits.MAX_PROFIT),
    "substitution": (0, 1),
    "cross_elasticity": (-1, 1),
}
_ROW = np.dtype([("product", "<i4"), ("other", "<i4"), *((name, "<f8") for name in EFFECTS)])
# More than these are dumped as they are or, for JSON, as one packed text.
_MOST_DUMPED = 20_000
_BATCH = 10_000


@with_field_docs
class Pair(Entity):
    """How one product is affected by another."""

    product: Text = Field(description="The id of the product that is affected.")
    other: Text = Field(description="The id of another product.")
    affinity: Number = Field(
        default=0.0,
        ge=-limits.MAX_PROFIT,
        le=limits.MAX_PROFIT,
        description="Added to the profit once if the two share a shelf. It may be negative. If "
        "both orders are listed, both count.",
    )
    substitution: Number = Field(
        default=0.0,
        ge=0,
        le=1,
        description="The share of the other's demand that goes to the product when the other is "
        "left out. Both need a demand.",
    )
    cross_elasticity: Number = Field(
        default=0.0,
        ge=-1,
        le=1,
        description="The product's sales grow as the other's exposure to this power, while the "
        "other is placed. It is negative for rivals.",
    )


class PairArrays(NamedTuple):
    """A row for each listed pair. ``product`` and ``other`` index the instance's products."""

    product: NDArray[np.int32]
    other: NDArray[np.int32]
    affinity: NDArray[np.float64]
    substitution: NDArray[np.float64]
    cross_elasticity: NDArray[np.float64]


class Pairs(Sequence[Pair]):
    """An immutable sequence of pairs. In ``rows``, ``product`` and ``other`` index ``ids``."""

    def __init__(
        self,
        ids: Sequence[str] = (),
        product: ArrayLike = (),
        other: ArrayLike = (),
        **effects: ArrayLike,
    ) -> None:
        ends = np.array([product, other], np.int32)
        # Only the ids in use are kept, sorted, so that equal pairs have equal arrays.
        used = sorted(np.flatnonzero(np.bincount(ends.ravel())).tolist(), key=ids.__getitem__)
        number = np.zeros(len(ids), np.int32)
        number[used] = range(len(used))
        self.ids = tuple(ids[index] for index in used)
        self.rows = np.zeros(ends.shape[1], _ROW)
        self.rows["product"], self.rows["other"] = number[ends]
        for name, values in effects.items():
            self.rows[name] += values  # which also turns -0.0 into 0.0
        self.rows.flags.writeable = False

    def __len__(self) -> int:
        return len(self.rows)

    @overload
    def __getitem__(self, index: int) -> Pair: ...
    @overload
    def __getitem__(self, index: slice) -> "Pairs": ...
    def __getitem__(self, index: int | slice) -> "Pair | Pairs":
        if isinstance(index, slice):
            return _from_rows(self.ids, self.rows[index])
        return Pair(**self._record(self.rows[index].item()))

    def __add__(self, more: Iterable[Pair]) -> tuple[Pair, ...]:
        return (*self, *more)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Pairs):
            return self.ids == other.ids and np.array_equal(self.rows, other.rows)
        return isinstance(other, tuple) and len(self) == len(other) and tuple(self) == other

    def __hash__(self) -> int:
        return hash(self.digest if self else ())

    def __repr__(self) -> str:
        return repr(tuple(self)) if len(self) <= 20 else f"<{len(self):,} pairs>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_rows, (self.ids, self.rows)

    @cached_property
    def digest(self) -> str:
        """A hash of the content that is the same on every machine."""
        content = hashlib.sha256(ascii(self.ids).encode())
        content.update(self.rows.data)
        return content.hexdigest()

    @cached_property
    def effects(self) -> tuple[str, ...]:
        """The names of the effects that some pair has."""
        return tuple(name for name in EFFECTS if self.rows[name].any())

    def _record(self, row: tuple[Any, ...]) -> dict[str, Any]:
        record = {"product": self.ids[row[0]], "other": self.ids[row[1]]}
        return record | {name: value for name, value in zip(EFFECTS, row[2:], strict=True) if value}

    @cached_property
    def _packed(self) -> dict[str, Any]:
        text = base64.b64encode(zlib.compress(self.rows.data, 1)).decode()
        return {"ids": list(self.ids), "packed": text}

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> core_schema.CoreSchema:
        dump = core_schema.plain_serializer_function_ser_schema(_dumped, info_arg=True)
        return core_schema.no_info_before_validator_function(
            as_pairs, core_schema.any_schema(), serialization=dump
        )


class Collector:
    """Gathers records into ``Pairs``, many times faster than making a ``Pair`` of each."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._rows = [np.zeros(0, _ROW)]
        self.count = 0  # of the records so far, sound or not

    def extend(self, records: Iterable[Any]) -> Iterator[tuple[int, Any, ValidationError]]:
        """Add the sound records. Yields the position of each other one, itself and its faults."""
        rest = iter(records)
        while batch := [vars(one) if type(one) is Pair else one for one in islice(rest, _BATCH)]:
            if not self._add_if_plain(batch):
                sound = []
                for index, record in enumerate(batch, start=self.count):
                    try:
                        sound.append(vars(Pair.model_validate(record)))
                    except ValidationError as failure:
                        yield index, record, failure
                self._add_if_plain(sound)
            self.count += len(batch)

    def _add_if_plain(self, records: list[Any]) -> bool:
        """Take dicts that are all sound as they stand. Anything else is for ``Pair`` to judge."""
        if set(map(type, records)) != {dict} or set().union(*records) - Pair.model_fields.keys():
            return False
        rows, numbers = np.zeros(len(records), _ROW), self._numbers
        for name, (least, most) in EFFECTS.items():
            values = [record.get(name, 0) for record in records]
            if set(map(type, values)) - {int, float} or not all(least <= v <= most for v in values):
                return False
            rows[name] = values
        for name in "product", "other":
            ids = [record.get(name) for record in records]
            if not all(issubclass(kind, str) for kind in set(map(type, ids))) or not all(ids):
                return False
            rows[name] = [numbers.setdefault(one, len(numbers)) for one in ids]
        self._rows.append(rows)
        return True

    def pairs(self) -> Pairs:
        return _from_rows(list(map(str, self._numbers)), np.concatenate(self._rows))


def as_pairs(given: Any) -> Pairs:
    """Pairs from any sequence of them or of their records, or from a dump. Raises ValueError."""
    if isinstance(given, Pairs):
        return given
    if isinstance(given, dict) and given.keys() == {"ids", "packed"}:
        rows = np.frombuffer(zlib.decompress(base64.b64decode(given["packed"])), _ROW)
        return _from_rows(given["ids"], rows)
    if isinstance(given, str | dict | Pair) or not isinstance(given, Iterable):
        raise ValueError(f"should be a list, not {brief(given)}")
    records, collector = list(islice(given, limits.MAX_PAIRS + 1)), Collector()
    if len(records) > limits.MAX_PAIRS:
        raise ValueError(f"the pairs exceed the limit of {limits.MAX_PAIRS:,}")
    if fault := next(collector.extend(records), None):
        raise ValueError(pair_fault(*fault))
    return collector.pairs()


def pair_fault(index: int, record: Any, failure: ValidationError) -> str:
    """The place and cause of a record's first fault."""
    error = failure.errors()[0]
    place = ": ".join((f"pairs[{index}]{pair_label(record)}", *map(str, error["loc"])))
    return f"{place} {cause(error, Pair.model_fields)}"


def pair_label(record: Any) -> str:
    """The two ids, as they follow a pair's place in a message. Empty if it has none."""
    fields = vars(record) if isinstance(record, Pair) else record
    ids = [fields.get(key) for key in ("product", "other")] if isinstance(fields, dict) else [None]
    return f" ({ids[0]}, {ids[1]})" if all(isinstance(name, str) for name in ids) else ""


class _Assortment(Protocol):
    """An ``Instance``, whose module imports this one."""

    @property
    def products(self) -> Sequence[Product]: ...
    @property
    def pairs(self) -> Sequence[Pair]: ...


def pair_arrays(instance: _Assortment) -> PairArrays:
    """The instance's pairs, in their order."""
    return indexed(as_pairs(instance.pairs), [product.id for product in instance.products])


def indexed(pairs: Pairs, ids: Sequence[str]) -> PairArrays:
    """The pairs with positions in ``ids``. One that is not there is -1."""
    position = {name: index for index, name in enumerate(ids)}
    number = np.array([position.get(name, -1) for name in pairs.ids], np.int32)
    effects = (pairs.rows[name].copy() for name in EFFECTS)
    return PairArrays(number[pairs.rows["product"]], number[pairs.rows["other"]], *effects)


def _from_rows(ids: Sequence[str], rows: NDArray[Any]) -> Pairs:
    return Pairs(ids, rows["product"], rows["other"], **{name: rows[name] for name in EFFECTS})


def _dumped(given: Any, info: SerializationInfo) -> Any:
    pairs = as_pairs(given)  # model_copy stores whatever it is given
    if len(pairs) <= _MOST_DUMPED:
        return [pairs._record(tuple(row)) for row in pairs.rows.tolist()]
    return pairs._packed if info.mode_is_json() else pairs
