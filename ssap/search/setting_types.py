"""The kinds of value that settings have, and the other forms in which a user may give each."""

import re
from os import PathLike, fspath
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from ssap.errors import brief
from ssap.model.fields import plain
from ssap.search.own_code import reference_to

REFERENCE = re.compile(r"\w[\w.]*:\w[\w.]*")


def _listed(value: Any) -> Any:
    if isinstance(value, str):
        return [name.strip() for name in value.split(",") if name]
    return [value] if callable(value) else value


def _named(value: Any) -> Any:
    return reference_to(value) if callable(value) else value


def _code(reference: str) -> str:
    if not REFERENCE.fullmatch(reference):
        raise ValueError(f"should look like 'module:function', not {brief(reference)}")
    return reference


def _path(value: Any) -> Any:
    return fspath(value) if isinstance(value, PathLike) else value


Rate = Annotated[float, Field(strict=True, ge=0, le=1), BeforeValidator(plain)]
Seconds = Annotated[float, Field(strict=True, gt=0), BeforeValidator(plain)]
Count = Annotated[int, Field(strict=True, ge=0), BeforeValidator(plain)]
Positive = Annotated[Count, Field(ge=1)]
Size = Annotated[Count, Field(ge=1, le=100_000)]
Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Code = Annotated[str, AfterValidator(_code), BeforeValidator(_named)]
Codes = Annotated[tuple[Code, ...], BeforeValidator(_listed)]
NameOrCode = Annotated[str, BeforeValidator(_named)]
File = Annotated[str | None, BeforeValidator(_path)]
Flag = Annotated[bool, Field(strict=True), BeforeValidator(plain)]
