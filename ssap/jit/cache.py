"""Keeps compiled kernels on disk, so that only the first run waits for the compiler.

Each kernel has a folder that is named after its fingerprint, with a lock and a checksum. Trouble
with the cache costs compile time and one warning, and never stops a command.
"""

import gc
import hashlib
import itertools
import logging
import os
import shutil
import stat
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import event
from numba.core.caching import UserProvidedCacheLocator

from ssap.jit.fingerprint import fingerprint

_PATIENCE_SECONDS = 300.0  # with a process that holds a lock, since it may have been suspended
_KERNELS_PER_NOTE = 20
_OBJECTS_PER_COLLECTION = 200_000  # the compiler makes so many that collecting them slows it
_numbers = itertools.count(1)
_one_thread = threading.RLock()  # a file's lock keeps out only other processes
_warned: set[str] = set()
_observers: list[Callable[[str], None]] = []
log = logging.getLogger(__name__)


@contextmanager
def observing_compilation(observer: Callable[[str], None]) -> Iterator[None]:
    """Call ``observer`` with the name of each kernel that cannot simply be loaded.

    That is a kernel which this process starts to compile, or waits for another to compile.
    """
    _observers.append(observer)
    try:
        yield
    finally:
        _observers.remove(observer)


def _announce(name: str) -> None:
    if (number := next(_numbers)) % _KERNELS_PER_NOTE == 1:
        log.info("compiling kernel %d (%s); only the first run does this", number, name)
    for observer in _observers:
        observer(name)


def compile_with_cache(
    kernel: Any, compile_kernel: Callable[[Any], Any], salt: bytes, signature: Any
) -> Any:
    """Do ``compile_kernel(signature)`` with Numba's cache pointed at the kernel's own folder."""
    types = tuple(getattr(signature, "args", signature))
    if types in kernel.signatures:
        return compile_kernel(signature)
    if (root := cache_root()) is None:
        _announce(kernel.__name__)
        return compile_kernel(signature)
    # The event stops the clocks of runs, which would else count the wait for a lock.
    with event.trigger_event("numba:compiler_lock"), _one_thread, ExitStack() as stack:
        stack.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        folder = root / f"{kernel.__name__}-{fingerprint(kernel, types, salt)}"
        try:
            if not (folder / "checksum").exists():
                _announce(kernel.__name__)
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(_locked(folder))
            _discard_if_damaged(folder)
            _point_at(kernel, folder)
        except (OSError, RuntimeError) as error:
            _warn_of_unusable(root, error)
            return compile_kernel(signature)
        misses = kernel.stats.cache_misses.total()
        try:
            compiled = compile_kernel(signature)
            if kernel.stats.cache_misses.total() > misses:
                (folder / "checksum").write_bytes(_checksum(folder))
        except OSError as error:
            _warn_of_unusable(root, error)
            _discard(folder)
            return compile_kernel(signature)  # at once, if only the saving has failed
        return compiled


@cache
def cache_root() -> Path | None:
    """NUMBA_CACHE_DIR or the user's cache folder; else a private temporary one; else None."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    root = Path(chosen).absolute() if chosen else platformdirs.user_cache_path("ssap")
    try:
        if not root.is_absolute():
            raise OSError("this user has no home folder")
        _require_writable(root)
    except OSError as error:
        fallback = _private_temporary_folder()
        if fallback is None:
            _warn_of_unusable(root, error)
        elif chosen:
            log.warning("cannot write to NUMBA_CACHE_DIR, %s; using %s instead", root, fallback)
        return fallback
    return root


def _private_temporary_folder() -> Path | None:
    """Cached kernels are code, so a folder that another user could write to is not used."""
    with suppress(OSError, AttributeError):  # Windows has no getuid
        folder = Path(tempfile.gettempdir(), f"ssap-cache-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and status.st_mode & ~stat.S_ISGID == stat.S_IFDIR | 0o700:
            _require_writable(folder)
            return folder
    return None


def _require_writable(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Wait while another process compiles this kernel. Without locks, both compile it."""
    with (folder / "lock").open("ab") as file:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not _try_lock(file.fileno()) and time.monotonic() < deadline:
            time.sleep(0.05)
        yield


def _try_lock(descriptor: int) -> bool:
    try:
        import fcntl

        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except (ImportError, OSError):
        pass
    return True


class Locator(UserProvidedCacheLocator):  # type: ignore[misc]
    """Ignores where a kernel's source lies and when it was written: its fingerprint says all.

    So installations of the same code share their kernels, and installing again costs nothing.
    """

    def get_source_stamp(self) -> None:
        return None

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "Locator":
        """Also for a function with no file: that of a notebook, or of a script on a worker."""
        locator = cls(py_func, py_file)
        locator.ensure_cache_path()
        return locator

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return "numba"


def _point_at(kernel: Any, folder: Path) -> None:
    # Numba's other locators would write into the installation, and know no fingerprint.
    before = numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_DIR = str(folder)
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.Locator"
    try:
        kernel.enable_caching()
    finally:
        numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES = before


def _checksum(folder: Path) -> bytes:
    digest = hashlib.sha256()
    for path in sorted(folder.glob("*/*.nb[ic]")):
        digest.update(path.read_bytes())
    return digest.hexdigest().encode()


def _discard_if_damaged(folder: Path) -> None:
    """Numba would fail on a file that is cut short, and would run one that is garbled."""
    with suppress(FileNotFoundError):  # the folder is new, or its writer was interrupted
        if (folder / "checksum").read_bytes() == _checksum(folder):
            return
        _warn_once("the cache of compiled code in %s is damaged; rebuilding it", folder.parent)
    _discard(folder)


def _discard(folder: Path) -> None:
    with suppress(OSError):
        (folder / "checksum").unlink()
    for subfolder in folder.glob("*/"):
        shutil.rmtree(subfolder, ignore_errors=True)


def _warn_of_unusable(root: Path, error: Exception) -> None:
    _warn_once(
        "cannot keep compiled code in %s (%s), so each command compiles it again; "
        "set NUMBA_CACHE_DIR to another folder",
        root,
        getattr(error, "strerror", None) or error,
    )


def _warn_once(message: str, *arguments: object) -> None:
    if message not in _warned:
        _warned.add(message)
        log.warning(message, *arguments)
