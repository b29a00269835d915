"""Everything that steers one run, as one validated object."""

from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from ssap.algorithms import ALGORITHMS
from ssap.errors import InputError, brief, cause, suggestion
from ssap.field_docs import with_field_docs
from ssap.model.fields import plain
from ssap.parameters import Range
from ssap.search.objective_keys import Directions, own_objectives
from ssap.search.setting_types import (
    REFERENCE,
    Code,
    Codes,
    Count,
    File,
    Flag,
    NameOrCode,
    Names,
    Positive,
    Rate,
    Seconds,
    Size,
)
from ssap.search.total_keys import is_total_key, own_names


def _setting(description: str, *, serves: str | None = None, default: Any = None) -> Any:
    """``serves`` is the group of operators without which a run has no use for the setting."""
    return Field(default, description=description, json_schema_extra={"serves": serves})


@with_field_docs
class Settings(BaseModel):
    """The settings of a run. None leaves one to the algorithm and the size of the instance.

    A key with a dot, such as ``"tournament.size"``, sets a parameter of an operator or algorithm,
    and goes into ``parameters``. So do ``"load.min"``, ``"load.max"`` and ``"load.cost"``, which
    override the instance's total ``load``. Own code is a function, or its name as
    ``"module:function"``.

    Raises
    ------
    pydantic.ValidationError
        If a key is unknown or a value is wrong. ``ssap.solve`` raises ``InputError`` instead.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    algorithm: NameOrCode = _setting(
        f"{', '.join(ALGORITHMS)}, or your own as module:function.", default="hybrid"
    )
    seed: Count = _setting("Fixes the run, unless a time limit cuts it.", default=1)

    time_limit: Seconds | None = _setting("The most seconds.")
    generations: Count | None = _setting("The most generations; 0 gives the first population.")
    evaluations: Positive | None = _setting("The most individuals evaluated, valid or not.")
    final_evaluations: Positive | None = _setting(
        "Under noise, the result's fitness is the mean of so many more, outside the budget."
    )
    stall_generations: Count | None = _setting(
        "Stop after so many generations without a gain; 0 never does."
    )

    population_size: Annotated[Size | None, Range(4, 120, log=True)] = _setting(
        "The individuals that survive a generation."
    )
    elite: Annotated[Count | None, Range(0, 40)] = _setting(
        "How many of the best parents compete with the children to survive; by default all."
    )
    selection: str | None = _setting("The operator that picks parents.", serves="selection")
    crossover_rate: Annotated[Rate | None, Range(0, 1)] = _setting(
        "The share of the population that becomes parents.", serves="crossover"
    )
    mutation_rate: Annotated[Rate | None, Range(0.005, 1, log=True)] = _setting(
        "Each individual's chance of a mutant.", serves="mutation"
    )
    mutation_repeats: Annotated[Size | None, Range(1, 10)] = _setting(
        "The chords played in one mutation."
    )

    # The improvement procedure, in the order of Table 3.
    products_moved: Annotated[Size | None, Range(1, 20)] = _setting(
        "The length of the improvement's lists of good and bad products.", serves="moves"
    )
    products_paired: Annotated[Size | None, Range(1, 10)] = _setting(
        "The most products of such a list that move together.", serves="moves"
    )
    improved: Annotated[Size | None, Range(1, 10)] = _setting(
        "The individuals improved in each generation.", serves="moves"
    )
    stall_step: Annotated[Size | None, Range(1, 10)] = _setting(
        "Generations without a gain after which one more is improved, and repair varies its refill."
    )
    max_improved: Annotated[Size | None, Range(1, 20)] = _setting(
        "The most individuals improved in a stall.", serves="moves"
    )
    improvement_tries: Annotated[Size | None, Range(2, 200, log=True)] = _setting(
        "The candidates tried for each improved individual.", serves="moves"
    )

    anneal_steps: Annotated[Size | None, Range(10, 1000, log=True)] = _setting(
        "The steps of one annealing, for each product."
    )

    operators: dict[str, Code] = Field(
        default_factory=dict, description="Own operators, by GROUP.NAME or by the name to replace."
    )
    without: Names = _setting("Operators or groups to switch off.", default=())
    also: Names = _setting("Operators or groups to switch on.", default=())
    for_size: Names | None = _setting(
        "Which operators that suit only some sizes are on; by default those for this instance."
    )
    in_place: Flag = _setting(
        "Whether toolbox.mate and toolbox.mutate change their arguments, as DEAP's own do.",
        default=False,
    )
    objectives: Directions = _setting(
        "Several objectives, each max or min: profit, a total's name or module:function."
    )
    profit_function: Code | None = _setting("An own profit for each product's display.")
    rules: Codes = _setting("Own rules that every result must obey.", default=())
    callback: Code | None = _setting("Called with the Evolution after each generation.")
    start: File = _setting(
        "The file of a valid plan to start from. {instance} in it stands for the instance's name."
    )
    fill_shelves: Flag = _setting(
        "Whether spare length gets facings that lose nothing, the fewest days of supply first.",
        default=False,
    )
    parameters: dict[str, Annotated[Any, BeforeValidator(plain)]] = Field(
        default_factory=dict,
        description="Parameters and weights, by OPERATOR.PARAMETER, and TOTAL.min, .max and .cost.",
    )

    def flat(self) -> dict[str, Any]:
        """Return all settings as a dict, with each parameter under its dotted key."""
        return flattened(vars(self))

    def own_code(self) -> list[str]:
        """Return the ``module:function`` of each own function that these settings name."""
        algorithm = None if self.algorithm in ALGORITHMS else self.algorithm
        named = algorithm, *self.operators.values(), self.profit_function, *self.rules
        objectives = own_objectives(self.objectives, self.operators)
        return list(dict.fromkeys(filter(None, (*named, *objectives, self.callback))))

    @model_validator(mode="before")
    @classmethod
    def _gather_parameters(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        flat = flattened(values)
        dotted = {key: flat.pop(key) for key in list(flat) if "." in str(key)}
        return flat | {"parameters": dotted} if dotted else flat

    @field_validator("algorithm")
    @classmethod
    def _algorithm_is_known(cls, name: str) -> str:
        if name not in ALGORITHMS and not REFERENCE.fullmatch(name):
            known = f"{', '.join(map(repr, ALGORITHMS))} or 'module:function'"
            raise ValueError(f"should be {known}, not {brief(name)}{suggestion(name, ALGORITHMS)}")
        return name

    # The catalog imports every operator, so it is loaded only for settings that name one.

    @field_validator("selection")
    @classmethod
    def _selection_is_known(cls, name: str | None) -> str | None:
        from ssap.search.catalog import GROUPS

        if name is not None and name not in GROUPS["selection"]:
            known = ", ".join(map(repr, GROUPS["selection"]))
            raise ValueError(f"should be one of {known}, not {brief(name)}")
        return name

    @field_validator("operators")
    @classmethod
    def _keys_are_known(cls, own: dict[str, str]) -> dict[str, str]:
        from ssap.search.catalog import own_key_problem

        if problems := [problem for key in own if (problem := own_key_problem(key))]:
            raise ValueError(f"has a wrong key: {'; '.join(problems)}")
        return own

    @field_validator("without", "also")
    @classmethod
    def _names_are_known(cls, names: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        from ssap.search.catalog import name_problems

        if problems := list(name_problems(names, info.data.get("operators", {}))):
            raise ValueError(f"has a wrong name: {'; '.join(problems)}")
        return names

    @field_validator("for_size")
    @classmethod
    def _names_are_for_a_size(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        from ssap.search.catalog import FOR_SOME_SIZES

        for name in sorted({*(names or ())} - {*FOR_SOME_SIZES}):
            raise ValueError(f"should list some of {', '.join(FOR_SOME_SIZES)}, not {brief(name)}")
        return names

    @field_validator("parameters")
    @classmethod
    def _parameters_are_known(cls, values: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        """Own functions' parameters wait until a run imports them: stored settings must open."""
        from ssap.search.parameter_keys import builtin_parameters, parameter_problems

        own = own_names(info.data) | set((info.context or {}).get("registered", ()))
        values = {k: v for k, v in values.items() if v is not None or not is_total_key(k, own)}
        builtin = {key: value for key, value in values.items() if key.partition(".")[0] not in own}
        if problems := parameter_problems(builtin, builtin_parameters(), own, strict=True):
            raise ValueError("; ".join(problems))
        return values


def flattened(values: Mapping[str, Any]) -> dict[str, Any]:
    """Settings with dotted keys. Unquoted, TOML reads ``shake.strength`` as a table in a table."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        name, dot, rest = str(key).partition(".")
        if dot and name in ("operators", "objectives") and not is_total_key(key):
            key, value = name, {rest: value}
        if not isinstance(value, Mapping):
            flat[key] = value
        elif key == "operators":
            flat[key] = flat.get(key, {}) | dict(_dotted(value))
        elif key == "objectives":
            flat[key] = (flat[key] if isinstance(flat.get(key), dict) else {}) | dict(value)
        elif key == "parameters":
            flat |= flattened(value)
        elif dot or key in Settings.model_fields or not value:
            flat[key] = value
        else:
            flat |= {f"{key}.{inner}": one for inner, one in value.items()}
    return flat


def _dotted(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from ((f"{key}.{name}", code) for name, code in value.items())
        else:
            yield key, value


def parse_settings(
    values: Mapping[str, Any], source: object, registered: Collection[str] = ()
) -> Settings:
    """Validate settings, or raise InputError. ``registered`` names a toolbox's own operators."""
    try:
        return Settings.model_validate(dict(values), context={"registered": registered})
    except ValidationError as failure:
        problems = [
            f"{error['loc'][0]} {cause(error, Settings.model_fields)}".removeprefix("parameters ")
            for error in failure.errors()
        ]
        raise InputError(source, *problems) from None


def as_given(settings: Settings | Mapping[str, Any] | None) -> dict[str, Any]:
    """The keys that a user has set, with dotted keys for parameters."""
    if isinstance(settings, Settings):
        return {
            key: value
            for key, value in settings.flat().items()
            if key in settings.model_fields_set or key not in Settings.model_fields
        }
    return flattened(settings or {})


def overridden(
    settings: Settings | Mapping[str, Any] | None,
    overrides: Mapping[str, Any],
    registered: Collection[str] = (),
) -> Settings:
    """Return validated settings, in which ``overrides`` outweigh ``settings``."""
    return parse_settings(as_given(settings) | flattened(overrides), "settings", registered)
