"""Gathers the own code that made a folder's runs, and the files that go with it."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from ssap.errors import InputError
from ssap.search.code_hashes.bytecode import digest
from ssap.search.code_hashes.modules import module_files
from ssap.study.archive.copying import is_inside
from ssap.study.archive.describing import texts_in
from ssap.study.experiment.loading import modules_from
from ssap.study.store.sources import COPIES

Header = Mapping[str, Any]


def own_files(
    headers: Iterable[tuple[Path, Header]], modules: Iterable[str], homes: list[Path]
) -> dict[str, bytes]:
    """Return the latest copy of each file. Folders of ssap 0.2 have none: see ``homes`` then."""
    files = {}
    for folder, header in headers:
        for name, content_hash in header.get("copies", {}).items():
            with suppress(FileNotFoundError):
                content = (folder / COPIES / content_hash).read_bytes()
                if is_inside(name) and digest(content) == content_hash:
                    files[name] = content
    with ExitStack() as stack:
        for home in homes:
            stack.enter_context(modules_from(home))
        return module_files(name for name in modules if file_of(name, files) is None) | files


def file_of(module: str, files: Mapping[str, bytes]) -> bytes | None:
    path = module.replace(".", "/")
    return files.get(f"{path}.py", files.get(f"{path}/__init__.py"))


def included(paths: Iterable[Path], homes: list[Path]) -> Iterator[tuple[str, bytes]]:
    """Yield further files, each in its place beside the own modules."""
    for path in (one.resolve() for one in paths):
        if not path.exists():
            raise InputError(path, "does not exist, so it cannot be included")
        above = (home for home in map(Path.resolve, homes) if path.is_relative_to(home))
        home = next(above, path.parent)
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            parts = file.relative_to(path).parts
            if file.is_file() and not any(one.startswith((".", "__pycache__")) for one in parts):
                yield file.relative_to(home).as_posix(), file.read_bytes()


def files_left_out(files: Mapping[str, bytes], homes: list[Path]) -> Iterator[str]:
    """Name the files that own code seems to read. They may be secret, so they are not taken."""
    for module in (name for name in files if name.endswith(".py")):
        for text in sorted(one for one in texts_in(files[module]) if len(one) < 200):
            places = {Path(text).as_posix(), Path(module).parent.joinpath(text).as_posix()}
            exists = any((home / place).is_file() for home in homes for place in places)
            if is_inside(text) and exists and places.isdisjoint(files):
                yield f"{module} names the file {text}, which is left out; --include adds it."
