"""The variants of an experiment: those written out, and those of its ablations."""

from collections import Counter

from ssap.errors import InputError, brief, suggestion
from ssap.search.description import members_in_use
from ssap.search.settings import parse_settings
from ssap.study.experiment.combining import combine
from ssap.study.experiment.design import Variant
from ssap.study.experiment.schema import ExperimentFile

FULL = "full"


def written_variants(file: ExperimentFile, source: object) -> list[Variant]:
    variants = []
    for number, table in enumerate(file.variant, start=1):
        name = table.get("name")
        if not isinstance(name, str) or not name.strip():
            fault = "is missing" if name is None else f"should be text, not {brief(name)}"
            raise InputError(source, f"variant[{number}]: name {fault}")
        variants.append(Variant(name, {k: v for k, v in table.items() if k != "name"}))
    return variants


def with_ablations(file: ExperimentFile, written: list[Variant], source: object) -> list[Variant]:
    """All variants. Ablations compare with the one that changes nothing, added if need be."""
    variants = list(written)
    baseline = next((variant.name for variant in written if not variant.settings), None)
    if baseline is None and (file.leave_one_out or file.only_one or not written):
        baseline = FULL
        variants.insert(0, Variant(FULL, {}))
    left_out = [op for name in file.leave_one_out for op in _members(name, file, source)]
    for operator in dict.fromkeys(left_out):
        settings = {"without": [operator]}
        variants.append(
            Variant(f"without {operator}", settings, "leave_one_out", operator, baseline)
        )
    for group in dict.fromkeys(file.only_one):
        members = _members(group, file, source)
        if len(members) < 2:
            raise InputError(source, f"only_one: '{group}' is no group with two operators in use")
        for operator in members:
            settings = {"without": [other for other in members if other != operator]}
            variants.append(Variant(f"only {operator}", settings, "only_one", operator, baseline))
    if twice := [name for name, uses in Counter(v.name for v in variants).items() if uses > 1]:
        raise InputError(source, *(f"two variants are named '{name}'" for name in twice))
    return variants


def _members(name: str, file: ExperimentFile, source: object) -> list[str]:
    """The operators in use that a group or operator stands for."""
    if name == "selection":
        raise InputError(source, "a run has one selection method; compare them under [grid]")
    groups: dict[str, list[str]] = {}
    for layer in [{"algorithm": one} for one in file.grid.get("algorithm", ())] or [{}]:
        # Parameters do not decide what is in use, and may belong to own code of a variant.
        plain = {key: value for key, value in combine(file.base, layer).items() if "." not in key}
        settings = parse_settings(plain, source)
        for group, members in members_in_use(settings).items():
            groups[group] = list(dict.fromkeys([*groups.get(group, ()), *members]))
    used = [operator for members in groups.values() for operator in members]
    if members := groups.get(name, [name] if name in used else []):
        return members
    hint = "" if name in groups else suggestion(name, [*groups, *used])
    raise InputError(source, f"'{name}' names no operator that [base] uses{hint}")
