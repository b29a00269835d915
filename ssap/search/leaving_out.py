"""Pickles that leave some objects out, for which the reader puts in its own."""

import pickle
from collections.abc import Callable, Mapping
from typing import IO, Any

import cloudpickle


def left_out(key: object) -> Any:
    """Stands for a part in a pickle, also in stored checkpoints. `Unpickler` never calls it."""
    raise pickle.UnpicklingError(f"this pickle lacks its part {key!r}")


class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Writes each of the parts as its key. Unlike plain pickle, it carries lambdas."""

    def __init__(self, stream: IO[bytes], parts: Mapping[Any, object]) -> None:
        super().__init__(stream)
        self._keys = {id(part): key for key, part in parts.items()}

    def reducer_override(self, part: object) -> Any:
        # Unlike persistent_id, this is not called for each of a thousand strings and numbers.
        key = self._keys.get(id(part))
        return self.reduce_other(part) if key is None else (left_out, (key,))

    def reduce_other(self, value: Any) -> Any:
        return super().reducer_override(value)


class Unpickler(pickle.Unpickler):
    def __init__(self, stream: IO[bytes], part_for: Callable[[Any], object]) -> None:
        super().__init__(stream)
        self._part_for = part_for

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, left_out.__name__):
            return self._part_for
        return super().find_class(module, name)
