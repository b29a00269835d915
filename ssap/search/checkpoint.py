"""A file from which a run resumes: a line with its format, version and own code, then a pickle."""

import json
import pickle
from pathlib import Path
from time import monotonic

from ssap import __version__
from ssap.errors import InputError
from ssap.io.atomic import replacing
from ssap.search.code_hashes import changed_code, code_name
from ssap.search.code_hashes.of_runs import PASSED_CALLBACK
from ssap.search.evolution import Evolution

_FORMAT = "ssap-checkpoint/1"
_LEAST_PAUSE = 0.25  # seconds
_PAUSE_PER_SECOND_SAVING = 20  # so saving takes at most a twentieth of the time


class Checkpoint:
    def __init__(self, path: Path, own_code: dict[str, str]) -> None:
        """``own_code`` has the hashes of the run's own code, from before it began."""
        self._path = path
        self._own_code = own_code
        self._due = 0.0

    def resumed(self, fresh: Evolution) -> Evolution:
        """The saved run if the file exists, and else the fresh one. It must be the same run."""
        if not self._path.exists():
            self.save(fresh)  # so that a file which cannot be written fails before the search
            return fresh
        saved, own_code = self._load()
        if saved.toolbox.instance != fresh.toolbox.instance or saved._start != fresh._start:
            raise self._refusal("holds a run on another instance, or from another start")
        old, new = saved._settings.flat(), fresh._settings.flat()
        if differing := [key for key in old | new if old.get(key) != new.get(key)]:
            listed = ", ".join(f"{key} = {old.get(key)!r}" for key in differing)
            raise self._refusal(f"holds a run with other settings ({listed})")
        unmatched = own_code.keys() ^ self._own_code.keys()
        if names := [key for key in unmatched if ":" in key and not key.endswith(PASSED_CALLBACK)]:
            listed = ", ".join(sorted(set(map(code_name, names))))
            raise self._refusal(
                f"holds a run with other own code: only one of the two has {listed}"
            )
        saved.toolbox.map = fresh.toolbox.map
        return saved

    def save_if_due(self, run: Evolution) -> None:
        if monotonic() >= self._due:
            self.save(run)

    def save(self, run: Evolution) -> None:
        began = monotonic()
        header = json.dumps({"format": _FORMAT, "version": __version__, "own_code": self._own_code})
        with replacing(self._path) as scratch:
            scratch.write_bytes(header.encode() + b"\n" + pickle.dumps(run))
        ended = monotonic()
        self._due = ended + max(_LEAST_PAUSE, _PAUSE_PER_SECOND_SAVING * (ended - began))

    def _load(self) -> tuple[Evolution, dict[str, str]]:
        try:
            line, _, content = self._path.read_bytes().partition(b"\n")
            header = json.loads(line)
            format_, version = header["format"], header["version"]
            own_code = dict(header.get("own_code", {}))
        except OSError as error:
            raise InputError(self._path, f"cannot be read: {error.strerror}") from None
        except (ValueError, KeyError, TypeError):
            raise self._refusal("is no checkpoint of ssap") from None
        if (format_, version) != (_FORMAT, __version__):
            raise self._refusal(
                f"was saved by ssap {version}, and this is {__version__}: a checkpoint is a pickle"
                " that only the same version can resume"
            )
        # The saved individuals were rated by the old code, and would keep their fitness.
        if changed := changed_code(own_code, self._own_code):
            raise self._refusal(f"was saved with another version of {', '.join(changed)}")
        try:
            run: Evolution = pickle.loads(content)
        except Exception as error:  # a damaged pickle may raise anything
            raise self._refusal(f"cannot be resumed: {type(error).__name__}: {error}") from None
        return run, own_code

    def _refusal(self, cause: str) -> InputError:
        return InputError(self._path, f"{cause}; to start afresh, name another file")
