"""The files that an archive adds to the results: the experiment, the versions and a note."""

import ast
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from importlib import metadata
from typing import Any

import tomli_w

from ssap import __version__
from ssap.io.formats import tag
from ssap.search.catalog import ENTRIES
from ssap.study.experiment.design import Design
from ssap.study.store.manifest import instance_file
from ssap.study.tuning.finalists import CONFIRMATION

_NOTE = """\
# {name}

An archive of an experiment with ssap, with {runs:,} runs. They were made with Python {python} and
ssap {ssap}; `requirements.txt` has the other versions.

| Path | Content |
|---|---|
| `results.csv`, `runs/` | A row for each run, and its settings, plan and history |
| `instances/` | The instances |
| `source/` | The experiment's file, own code and start plans |

## Read it

    ssap unpack ARCHIVE.zip --out study
    ssap report study

Neither command runs any code of the archive.

## Do the runs again

This runs the code in `source/`, so read that and `requirements.txt` first.
Install ssap {archiver}, and then:

    pip install -r study/requirements.txt
    ssap rerun study --sample 20

Without `--sample` it does all runs. `study/rerun.csv` says for each whether it agrees.
"""


_OTHER_RELEASE = """
Another release may search otherwise. To have the runs' own, install ssap {ssap} instead, give
`study/source/experiment.toml` to `ssap run` or `ssap tune`, and compare the two `results.csv`.
"""


def note(name: str, runs: int, versions: Mapping[str, str], limits: list[str]) -> str:
    made_with = {key: versions.get(key, "(unknown)") for key in ("python", "ssap")}
    text = _NOTE.format(name=" ".join(name.split()), runs=runs, archiver=__version__, **made_with)
    text += _OTHER_RELEASE.format(**made_with) if made_with["ssap"] != __version__ else ""
    return text + ("\n## Limits\n\n" if limits else "") + "".join(f"- {one}\n" for one in limits)


def experiment_file(design: Design, tests: Mapping[str, str]) -> str | None:
    """Return the experiment as TOML, or None if it has a value that TOML cannot hold."""

    def entries(hashes: Mapping[str, str], folder: str) -> list[dict[str, str]]:
        return [{"source": folder + instance_file(hashes[name]), "name": name} for name in hashes]

    made = [one for one in design.variants if one.ablation]
    alone = [one for one in made if one.ablation == "only_one" and one.operator in ENTRIES]
    groups = list(dict.fromkeys(ENTRIES[str(one.operator)].group for one in alone))
    if not groups:  # all their members are own code, so their variants are written out
        made = [one for one in made if one.ablation != "only_one"]
    written = [one for one in design.variants if one not in made]
    content: dict[str, Any] = {
        "instances": entries(design.instances, "../"),
        "test_instances": entries(tests, f"../{CONFIRMATION}/"),
        "leave_one_out": [one.operator for one in made if one.ablation == "leave_one_out"],
        "only_one": groups,
        "base": design.base,
        "grid": design.grid,
        "space": design.space,
        "variant": [{"name": one.name, **one.settings} for one in written],
    }
    head: dict[str, Any] = {"format": tag("experiment"), "name": design.name}
    head |= {"seed": design.seed, "repeats": design.repeats}
    with suppress(TypeError):
        return tomli_w.dumps(head | {key: value for key, value in content.items() if value})
    return None


def requirements(versions: Mapping[str, str], code: Iterable[bytes], named: set[str]) -> str:
    """Pin what the runs recorded, and the installed packages that own code is from or imports."""
    lines = [f"{name}=={one}" for name, one in versions.items() if name not in ("python", "ssap")]
    modules = {name.partition(".")[0] for name in named.union(*map(_imports, code))}
    if modules := modules - {*versions, *sys.stdlib_module_names, "ssap", "__main__"}:
        homes = metadata.packages_distributions()
        for name in sorted({name for module in modules for name in homes.get(module, ())}):
            lines.append(f"{name}=={metadata.version(name)}  # when the archive was made")
    return "".join(f"{line}\n" for line in lines)


def texts_in(code: bytes) -> set[str]:
    """Return the strings in a module that could be the names of files."""
    values = (node.value for node in _nodes(code) if isinstance(node, ast.Constant))
    return {one for one in values if isinstance(one, str) and "." in one and one.isprintable()}


def _imports(code: bytes) -> Iterator[str]:
    for node in _nodes(code):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module


def _nodes(code: bytes) -> Iterator[ast.AST]:
    with suppress(SyntaxError, ValueError):
        yield from ast.walk(ast.parse(code))
