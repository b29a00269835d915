"""Finds what an archive must not tell: absolute paths, user names, host names and keys."""

import getpass
import platform
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

# They name nobody, and are common words in code and settings.
_ANONYMOUS = {"admin", "default", "host", "localhost", "root", "runner", "test", "ubuntu", "user"}
_PART = r"""[^\s"'`/\\,;<>|()*]+"""
_ROOTS = (
    # Two parts or more at the start of a word, unless it divides, as in x /total/2.
    r"""(?<![^\s"'`=(\[,])(?:file://)?(?:/[A-Za-z][\w.-]+|~\w*)/(?!\d+\b(?![\w./-]))""",
    r"\b[A-Za-z]:(?:\\\\|/(?!/)|\\(?![nt]))",  # a drive, but not "x:\n"
    r"""(?<![^\s"'])\\{2,4}\w[\w.-]+\\""",  # a share
)
_ROOT = f"(?:{'|'.join(_ROOTS)})"
_PATH = re.compile(rf"{_ROOT}(?:{_PART}|[/\\])+")
_QUOTED_PATH = re.compile(rf"""(?<=["']){_ROOT}[^"'\n]+(?=["'])""")  # it may hold spaces
_KEY = re.compile(
    r"-----BEGIN [A-Z ]*PRIVATE KEY-----[^-]*"
    r"|\b(?:AKIA[0-9A-Z]{16}|(?:gh[pousr]_|github_pat_|glpat-|hf_|sk-|xox[abp]-)[\w-]{20,})"
    r"|(?<=://)[^\s/:@]+:[^\s/@]+(?=@)"
    r"""|(?i:(?:api|access|auth|secret|private)_?key|secret|token|passw(?:or)?d)\w*\\?["']?"""
    r"""\s*[:=]\s*\\?["'][^\s"']{8,}"""
)


class Privacy:
    """``hosts`` are those on which the runs were made."""

    def __init__(self, hosts: Iterable[str], folders: Iterable[str]) -> None:
        self.aliases = {host: f"host{n}" for n, host in enumerate(dict.fromkeys(hosts), start=1)}
        machines = {*self.aliases, platform.node()}
        users = {*re.findall(r"[/\\](?:home|Users)[/\\]([^/\\\n]+)", "\n".join(folders))}
        with suppress(KeyError, OSError, RuntimeError):  # a container's user may have no name
            users |= {getpass.getuser(), Path.home().name}
        self._patterns = {
            "a key": _KEY,
            "an absolute path": _PATH,
            "a host name": _words(machines | {name.partition(".")[0] for name in machines}),
            "a user name": _words(users),
        }

    def findings(self, text: str) -> Iterator[str]:
        """Say in which lines a text is private, without repeating a key."""
        for kind, pattern in self._patterns.items():
            if found := pattern.search(text):
                shown = "" if pattern is _KEY else f" ({found[0][:60]})"
                line = text.count("\n", 0, found.start()) + 1
                yield f"line {line} seems to hold {kind}{shown}"

    def cleaned(self, text: str) -> str:
        """Return a message or traceback with the last part of each path, and no names or keys."""
        for pattern in _QUOTED_PATH, _PATH:
            text = pattern.sub(lambda path: re.split(r"[/\\]", path[0])[-1], text)
        for kind, pattern in self._patterns.items():
            text = pattern.sub(f"[{kind}]", text)
        return text


def _words(names: set[str]) -> re.Pattern[str]:
    telling = (name for name in names - _ANONYMOUS if len(name) > 2 and not name.isdigit())
    choices = "|".join(map(re.escape, sorted(telling, key=len, reverse=True))) or "(?!)"
    return re.compile(rf"(?<![^\W_])(?:{choices})(?![^\W_])", re.IGNORECASE)
