"""Everything that steers one run, as one validated object."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ssap.errors import InputError, cause

Rate = Annotated[float, Field(strict=True, ge=0, le=1)]
Count = Annotated[int, Field(strict=True, ge=0)]
Positive = Annotated[int, Field(strict=True, ge=1)]


class Settings(BaseModel):
    """The settings of a run. None leaves one to the algorithm and the size of the instance."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    algorithm: Literal["hybrid", "paper", "exact"] = "paper"
    seed: Count = 1

    time_limit: Annotated[float, Field(strict=True, gt=0)] | None = None
    generations: Count | None = None
    evaluations: Positive | None = None
    stall_generations: Count | None = None

    selection: Literal["two_rankings", "roulette", "tournament"] | None = None
    crossover_rate: Rate | None = None
    mutation_rate: Rate | None = None

    without: tuple[str, ...] = ()
    also: tuple[str, ...] = ()
    operators: dict[str, str] = Field(default_factory=dict)
    profit_function: str | None = None


def parse_settings(values: Mapping[str, Any], source: object) -> Settings:
    """Validate settings from a file or the command line, or raise InputError."""
    try:
        return Settings.model_validate(dict(values))
    except ValidationError as failure:
        problems = [f"{e['loc'][0]} {cause(e, Settings.model_fields)}" for e in failure.errors()]
        raise InputError(source, *problems) from None
