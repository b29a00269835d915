"""Lets ``help`` and the API reference show the fields of a pydantic model."""

import inspect
import textwrap
from typing import TypeVar

from pydantic import BaseModel

Model = TypeVar("Model", bound=BaseModel)


def with_field_docs(model: type[Model]) -> type[Model]:
    """Add each field's description to the docstring, so that it is written only once."""
    lines = [inspect.cleandoc(model.__doc__ or ""), "", "Parameters", "----------"]
    for name, field in model.model_fields.items():
        text = textwrap.fill(field.description or "", 92)
        lines += [name, textwrap.indent(text, "    ")]
    model.__doc__ = "\n".join(lines)
    return model
