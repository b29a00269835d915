"""A results folder's copies of own code and start plans, as they were when its runs were made."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path

from ssap.io.atomic import replacing, write_text
from ssap.io.formats import tag
from ssap.io.instance_json import record_per_line
from ssap.model.plan import Placement, Plan, placement_values
from ssap.search.code_hashes.bytecode import digest
from ssap.search.code_hashes.modules import SCRIPT, module_files
from ssap.search.own_code import refusing_own_code
from ssap.study.experiment.loading import Experiment, modules_from
from ssap.study.store import journal
from ssap.study.store.script import script_part

COPIES = "copies"  # each file in it is named by a hash of its content
# In an unpacked archive:
ARCHIVE_INDEX, SOURCE, SCRIPT_FILE = "archive.json", "source", "__script__.py"


def keep_sources(folder: Path, experiment: Experiment, code: Iterable[str]) -> dict[str, str]:
    """Copy the start plans, and the own code with these keys. Return each file's hash by path."""
    for name, plan in experiment.start_plans.items():
        if not (path := start_copy(folder, experiment.design.starts[name])).exists():
            write_plan(plan, path)
    keys = [key.partition("#")[0].partition(":") for key in code]
    files = module_files(module for module, _, _ in keys if module != SCRIPT)
    scripted = {path.partition(".")[0] for module, _, path in keys if module == SCRIPT}
    if scripted and (part := script_part(scripted)):
        files[SCRIPT_FILE] = part.encode()
    for content in files.values():
        if not (path := folder / COPIES / digest(content)).exists():
            with replacing(path) as scratch:
                scratch.write_bytes(content)
    return {name: digest(content) for name, content in files.items()}


def start_copy(folder: Path, content_hash: str) -> Path:
    return folder / COPIES / f"{content_hash}.json"


def write_plan(plan: Plan, path: Path) -> None:
    names = *Placement._fields, "stacked", "x"
    rows = [dict(zip(names, placement_values(one), strict=False)) for one in plan.placements]
    write_text(path, record_per_line({"format": tag("plan"), "placements": rows}))


def archive_of(folder: Path) -> Path | None:
    """Return the unpacked archive that a results folder is, or is the confirmation of."""
    folder = folder.resolve()
    return next((one for one in (folder, folder.parent) if (one / ARCHIVE_INDEX).exists()), None)


@contextmanager
def own_code_of(folder: Path, named: str | None = None) -> Iterator[None]:
    """Make the own modules of a results folder importable, where they were or where we work.

    An archive may be a stranger's. It gets no own code but the function that the user has named.
    """
    names = (name for then in journal.writers(folder) for name in then.get("own_code_folders", ()))
    paths = [*map(Path, dict.fromkeys(names)), Path.cwd()]
    with ExitStack() as stack:
        if archive := archive_of(folder):
            paths = [] if Path.cwd().resolve().is_relative_to(archive) else [Path.cwd()]
            why = "is code of an archive, which only `ssap rerun` and `ssap replay` run"
            stack.enter_context(refusing_own_code(why, but=named))
        for path in paths:
            stack.enter_context(modules_from(path))
        yield


@contextmanager
def running_code_of(folder: Path) -> Iterator[None]:
    """As `own_code_of`, for doing runs again: an archive's code may run."""
    if not (archive := archive_of(folder)):
        with own_code_of(folder):
            yield
        return
    source, script = archive / SOURCE, vars(sys.modules[SCRIPT])
    # Own code may read its data by a relative path.
    with modules_from(source), chdir(source), ExitStack() as stack:
        if (path := source / SCRIPT_FILE).exists():
            names = {"__name__": SCRIPT, "__file__": str(path)}
            exec(compile(path.read_bytes(), path, "exec"), names)
            defined = {name: one for name, one in names.items() if not name.startswith("__")}
            stack.callback(script.update, {name: script[name] for name in defined.keys() & script})
            for name in defined.keys() - script:
                stack.callback(script.pop, name, None)
            script.update(defined)
        yield
