"""Everything that steers one run, as one validated object."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from ssap.errors import InputError, brief, cause
from ssap.model.instance import plain
from ssap.search import catalog


def _listed(value: Any) -> Any:
    return [name.strip() for name in value.split(",") if name] if isinstance(value, str) else value


def _code(reference: str) -> str:
    if not re.fullmatch(r"\w[\w.]*:\w[\w.]*", reference):
        raise ValueError(f"should look like 'module:function', not {brief(reference)}")
    return reference


Rate = Annotated[float, Field(strict=True, ge=0, le=1), BeforeValidator(plain)]
Seconds = Annotated[float, Field(strict=True, gt=0), BeforeValidator(plain)]
Count = Annotated[int, Field(strict=True, ge=0), BeforeValidator(plain)]
Positive = Annotated[Count, Field(ge=1)]
Size = Annotated[Count, Field(ge=1, le=100_000)]
Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Code = Annotated[str, AfterValidator(_code)]


class Settings(BaseModel):
    """The settings of a run. None leaves one to the algorithm and the size of the instance."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    algorithm: Literal["hybrid", "paper", "exact"] = "hybrid"
    seed: Count = 1

    time_limit: Seconds | None = None
    generations: Count | None = None
    evaluations: Positive | None = None
    stall_generations: Count | None = None  # 0 never stops on a stall

    population_size: Size | None = None
    selection: Literal["two_rankings", "roulette", "tournament"] | None = None
    crossover_rate: Rate | None = None
    mutation_rate: Rate | None = None
    mutation_repeats: Size | None = None

    # The improvement procedure, in the order of Table 3.
    products_moved: Size | None = None
    products_paired: Size | None = None
    improved: Size | None = None
    stall_step: Size | None = None
    max_improved: Size | None = None
    improvement_tries: Size | None = None

    anneal_steps: Size | None = None  # for each product

    operators: dict[str, Code] = Field(default_factory=dict)
    without: Names = ()
    also: Names = ()
    profit_function: Code | None = None

    @field_validator("operators", mode="before")
    @classmethod
    def _flatten(cls, own: Any) -> Any:
        # Unquoted, the TOML key mutation.shake is a table within a table.
        if not isinstance(own, Mapping):
            return own
        flat: dict[Any, Any] = {}
        for key, value in own.items():
            if isinstance(value, Mapping):
                flat |= {f"{key}.{name}": code for name, code in value.items()}
            else:
                flat[key] = value
        return flat

    @field_validator("operators")
    @classmethod
    def _keys_are_known(cls, own: dict[str, str]) -> dict[str, str]:
        if problems := [problem for key in own if (problem := catalog.own_key_problem(key))]:
            raise ValueError(f"has a wrong key: {'; '.join(problems)}")
        return own

    @field_validator("without", "also")
    @classmethod
    def _names_are_known(cls, names: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        if problems := list(catalog.name_problems(names, info.data.get("operators", {}))):
            raise ValueError(f"has a wrong name: {'; '.join(problems)}")
        return names


def parse_settings(values: Mapping[str, Any], source: object) -> Settings:
    """Validate settings from a file or the command line, or raise InputError."""
    try:
        return Settings.model_validate(dict(values))
    except ValidationError as failure:
        problems = [f"{e['loc'][0]} {cause(e, Settings.model_fields)}" for e in failure.errors()]
        raise InputError(source, *problems) from None


def overridden(
    settings: Settings | Mapping[str, Any] | None, overrides: Mapping[str, Any]
) -> Settings:
    given = settings.model_dump(exclude_unset=True) if isinstance(settings, Settings) else settings
    return parse_settings({**(given or {}), **overrides}, "settings")
