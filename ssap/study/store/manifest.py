"""The manifest of a results folder: which experiment it holds."""

import json
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ssap.errors import InputError, brief
from ssap.io.atomic import write_text
from ssap.io.formats import tag, untagged
from ssap.io.text import read_json
from ssap.study.experiment.design import Design, Variant, canonical
from ssap.study.experiment.objective import objective_of

MANIFEST = "manifest.json"
LABELS = ("instance", "variant", "repeat", "seed")
MEASURES = (
    "status",
    "profit",
    "bound",
    "fitness",
    "generations",
    "evaluations",
    "seconds",
    "moves",
)
NOTES = ("host", "error")


def grid_column(key: str) -> str:
    """The column of a grid key: `generations` is what a run spent, `grid_generations` its limit."""
    return f"grid_{key}" if key in (*LABELS, *MEASURES, *NOTES) else key


def instance_file(content_hash: str) -> str:
    return f"instances/{content_hash[:16]}.json"


def read_manifest(folder: str | PathLike[str]) -> dict[str, Any]:
    """The experiment that a folder holds; docs/experiments.md lists the fields."""
    path = Path(folder, MANIFEST)
    if Path(folder).suffix == ".zip" and Path(folder).is_file():
        raise InputError(folder, "is no results folder; open an archive with `ssap unpack`")
    if not path.is_file():
        raise InputError(folder, f"is no results folder: it has no {MANIFEST}")
    content = untagged(read_json(path), "results", path)
    try:
        design_of(content)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(path, f"is damaged: {type(error).__name__} {error}") from None
    return content


def design_of(manifest: Mapping[str, Any]) -> Design:
    return Design(
        manifest["name"],
        int(manifest["seed"]),
        int(manifest["repeats"]),
        {entry["name"]: entry["hash"] for entry in manifest["instances"]},
        dict(manifest["base"]),
        dict(manifest["grid"]),
        [Variant(*(entry[field] for field in Variant._fields)) for entry in manifest["variants"]],
        dict(manifest.get("space", {})),
        dict(manifest.get("starts", {})),
        list(map(str, manifest.get("totals", ()))),
    )


def write_manifest(folder: Path, design: Design, *, extra_repeats: bool = False) -> None:
    # An earlier release would rank runs with several objectives by their profit.
    has_fronts = any(objective_of(one.settings).objectives for one in design.samples())
    content = {
        "format": tag("results", 2 if has_fronts else 1),
        "name": design.name,
        "seed": design.seed,
        "repeats": design.repeats,
        "extra_repeats": extra_repeats,
        "runs": design.size,
        "instances": [
            {"name": name, "hash": content_hash, "file": instance_file(content_hash)}
            for name, content_hash in design.instances.items()
        ],
        "base": design.base,
        "grid": design.grid,
        "grid_columns": {key: grid_column(key) for key in design.axes},
        "variants": [variant._asdict() for variant in design.variants],
    }
    content |= {
        key: value for key in ("space", "starts", "totals") if (value := getattr(design, key))
    }
    path, text = folder / MANIFEST, json.dumps(content, indent=1, ensure_ascii=False) + "\n"
    # On a network file system, replacing a file can fail another shard's read of it.
    if not path.exists() or path.read_bytes() != text.encode():
        write_text(path, text)


def conflicts(old: Design, new: Design) -> Iterator[str]:
    """Changes after which a row of results.csv would mean something else than before."""
    if old.seed != new.seed:
        yield f"seed was {old.seed}, is now {new.seed}"
    # A name that holds a position passes to another instance when the list grows or shrinks.
    kept = set(old.instances.values()) & set(new.instances.values())
    for name, content_hash in new.instances.items():
        if name in old.instances and kept.isdisjoint((old.instances[name], content_hash)):
            yield f"instance '{name}' has changed"
    yield from _changes("[base]", old.base, new.base)
    if old.grid.keys() != new.grid.keys():
        yield f"[grid] had the keys {list(old.grid)}, now has {list(new.grid)}"
    if old.space.keys() != new.space.keys():
        yield f"[space] had the keys {list(old.space)}, now has {list(new.space)}"
    for path, content_hash in new.starts.items():
        if old.starts.get(path, content_hash) != content_hash:
            yield f"the start plan '{path}' has changed"
    before = {variant.name: variant.settings for variant in old.variants}
    for name, settings, *_ in new.variants:
        yield from _changes(f"variant '{name}'", before.get(name, settings), settings)


def renamings(old: Design, new: Design) -> Iterator[tuple[str, str]]:
    """The old and the new name of each instance that has another now."""
    names = {content_hash: name for name, content_hash in new.instances.items()}
    for name, content_hash in old.instances.items():
        if content_hash in names and new.instances.get(name) != content_hash:
            yield name, names[content_hash]


def _changes(place: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    for key in {**old, **new}:
        if canonical(old.get(key)) != canonical(new.get(key)):
            was, now = (brief(layer[key]) if key in layer else "unset" for layer in (old, new))
            yield f"{place}: {key} was {was}, is now {now}"
        elif key == "objectives" and list(old.get(key) or ()) != list(new.get(key) or ()):
            yield f"{place}: {key} were in the order {', '.join(old[key])}"
