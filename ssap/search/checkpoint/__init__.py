"""A file from which a run resumes, in this release or a later one."""

from collections.abc import Callable, Mapping
from pathlib import Path
from time import monotonic
from typing import Any

from ssap import __version__
from ssap.errors import InputError
from ssap.io.atomic import replacing
from ssap.search.checkpoint import release_0_2
from ssap.search.checkpoint.layout import Header, header_and_body, with_header
from ssap.search.checkpoint.restoring import note_other_release, restored
from ssap.search.checkpoint.saving import body_of
from ssap.search.code_hashes import changed_code, code_name
from ssap.search.code_hashes.modules import module_hashes
from ssap.search.code_hashes.of_runs import PASSED_CALLBACK, toolbox_hashes
from ssap.search.evolution import Callback, Evolution, loop_of

_LEAST_PAUSE = 0.25  # seconds
_PAUSE_PER_SECOND_SAVING = 20  # so saving takes at most a twentieth of the time
_PICKLED = "checkpoint"  # names a pickled run in messages


class Checkpoint:
    def __init__(self, path: Path, fresh: Evolution, callback: Callback | None) -> None:
        """``fresh`` is the run that a user asks for, before it begins."""
        self._path, self._fresh = path, fresh
        self._own_code = toolbox_hashes(fresh.toolbox, callback)
        self._due = 0.0

    def resumed(self) -> Evolution:
        """The saved run if the file exists, and else the fresh one. It must be the same run."""
        if not self._path.exists():
            self.save(self._fresh)  # so that a file which cannot be written fails before the search
            return self._fresh
        try:
            content = self._path.read_bytes()
        except OSError as error:
            raise InputError(self._path, f"cannot be read: {error.strerror}") from None
        try:
            header, body = header_and_body(content, self._path)
            if header.own_code is not None:
                _require_same_code(header.own_code, self._own_code, self._path)
            saved = _run_in(header, body, self._path, self._require_same_run)
        except InputError as error:
            *first, last = error.problems
            last += "; to start afresh, name another file"
            raise InputError(self._path, *first, last) from None
        saved.toolbox.map = self._fresh.toolbox.map
        return saved

    def save_if_due(self, run: Evolution) -> None:
        if monotonic() >= self._due:
            self.save(run)

    def save(self, run: Evolution) -> None:
        began = monotonic()
        with replacing(self._path) as scratch:
            scratch.write_bytes(with_header(body_of(run), self._own_code))
        ended = monotonic()
        self._due = ended + max(_LEAST_PAUSE, _PAUSE_PER_SECOND_SAVING * (ended - began))

    def _require_same_run(self, header: Header, saved: Evolution) -> None:
        fresh = self._fresh
        was, wanted = loop_of(saved), loop_of(fresh)
        if saved.toolbox.instance != fresh.toolbox.instance or was.start != wanted.start:
            raise InputError(self._path, "holds a run on another instance, or from another start")
        old, new = was.settings.flat(), wanted.settings.flat()
        differing = [key for key in old | new if old.get(key) != new.get(key)]
        if not differing and list(old["objectives"] or ()) != list(new["objectives"] or ()):
            differing = ["objectives"]  # their order counts, which dicts do not compare
        if differing:
            listed = ", ".join(f"{key} = {old.get(key)!r}" for key in differing)
            raise InputError(self._path, f"holds a run with other settings ({listed})")
        then, now = header.own_code, self._own_code
        if then is None:
            # The file has no hashes, but it has a script's functions as they were.
            then, now = (toolbox_hashes(one.toolbox, with_values=False) for one in (saved, fresh))
            then = {key: then[key] for key in now if key in then}  # a callback may have added some
            _require_same_code(then, now, self._path)
        unmatched = then.keys() ^ now.keys()
        if names := [key for key in unmatched if ":" in key and not key.endswith(PASSED_CALLBACK)]:
            listed = ", ".join(sorted(set(map(code_name, names))))
            cause = f"holds a run with other own code: only one of the two has {listed}"
            raise InputError(self._path, cause)


def pickled(run: Evolution) -> bytes:
    """What a pickle holds of a run: the content of a checkpoint's file."""
    # A script's functions travel as they are, but a module's are imported anew.
    hashes = toolbox_hashes(run.toolbox)
    return with_header(body_of(run), {key: hashes[key] for key in hashes if ":" not in key})


def unpickled(version: str, content: bytes) -> Evolution:
    if release_0_2.is_pickle(content):
        return _run_in(Header(1, version, None), content, _PICKLED)
    header, body = header_and_body(content, _PICKLED)
    modules = header.own_code or {}
    _require_same_code(modules, module_hashes(modules), _PICKLED)
    return _run_in(header, body, _PICKLED)


def _require_same_code(then: Mapping[str, str], now: Mapping[str, str], source: object) -> None:
    # The saved individuals were rated by the old code, and would keep their fitness.
    if changed := changed_code(then, now):
        raise InputError(source, f"was saved with another version of {', '.join(changed)}")


def _run_in(
    header: Header, body: bytes, source: object, check: Callable[..., Any] = lambda *_: None
) -> Evolution:
    is_foreign = header.format == 1 or header.version != __version__
    try:
        body = release_0_2.migrated(body) if header.format == 1 else body
        run, take_up = restored(body, is_foreign=is_foreign)
    except Exception as error:  # a pickle may raise anything
        raise InputError(source, f"cannot be resumed: {type(error).__name__}: {error}") from None
    check(header, run)
    take_up(source)
    if is_foreign:
        note_other_release(source, header, run)
    return run
