"""Named tuples that gain fields without growing longer."""

from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Self

# To a type checker, the methods of the named tuple beside this class would clash with its own.
_Base = Any if TYPE_CHECKING else object


class WiderTuple(_Base):  # type: ignore[misc, valid-type]
    """A base for a named tuple whose ``_more`` fields are attributes only.

    Programs unpack a Placement or a Display into a fixed number of values, so later fields cannot
    join the tuple. They still count in comparisons, copies and the text, unless at their default,
    which is the class attribute of the same name.
    """

    _more: ClassVar[tuple[str, ...]]

    def _changed(self) -> dict[str, Any]:
        values = ((name, getattr(self, name)) for name in self._more)
        return {name: value for name, value in values if value != getattr(type(self), name)}

    def _asdict(self) -> dict[str, Any]:
        return {**super()._asdict(), **self._changed()}

    def _replace(self, /, **changes: Any) -> Self:
        if unknown := [name for name in changes if name not in (*self._fields, *self._more)]:
            raise ValueError(f"Got unexpected field names: {unknown}")
        return type(self)(**{**self._asdict(), **changes})

    __replace__ = _replace

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, tuple):
            return NotImplemented
        theirs = other._changed() if isinstance(other, WiderTuple) else {}
        return bool(super().__eq__(other) and self._changed() == theirs)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return int(super().__hash__())

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in self._asdict().items())
        return f"{type(self).__name__}({fields})"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; use _replace({name}=...)")
