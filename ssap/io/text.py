"""Reading users' text files: Unicode in any form, JSON and TOML."""

import codecs
import json
import os
import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ssap import limits
from ssap.errors import InputError, brief

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_MOST_DIGITS = 100
_SURROGATE = re.compile("[\ud800-\udfff]")
_TOO_DEEP = f"the nesting exceeds the limit of {limits.MAX_NESTING} levels"
_TOO_LONG = f"a number exceeds the limit of {_MOST_DIGITS} digits"
# The TOML parser takes quadratic memory for a key such as a.b.c, so it must not see a long one.
_DEEP_KEY = re.compile(rf"""(?:^|[{{,])\[*+(?:[\w"' \t-]++\.){{{limits.MAX_NESTING}}}""", re.M)


def read_bytes(path: Path, most: int = limits.MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > most:
                raise _too_large(path, most)
            content = file.read(most + 1)  # a pipe has no size to ask for
    except OSError as error:
        cause = "is a folder, not a file" if path.is_dir() else error.strerror or str(error)
        raise InputError(path, cause) from None
    if len(content) > most:
        raise _too_large(path, most)
    return content


def _too_large(path: Path, most: int) -> InputError:
    return InputError(path, f"the file exceeds the limit of {most // 10**6:,} MB")


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) // 5:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(content: bytes, encoding: str, path: Path) -> str:
    """Text without the marks at its start or the end-of-file character of DOS."""
    try:
        return content.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0")
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"line {line} is not valid {encoding.upper()}; save the file as UTF-8"
        raise InputError(path, cause) from None


def read_text(path: Path, most: int = limits.MAX_FILE_BYTES) -> str:
    content = read_bytes(path, most)
    text = decode(content, marked_encoding(content) or "utf-8", path)
    return re.sub("\r+\n?", "\n", text) if "\r" in text else text


def starts_like_json(path: Path) -> bool:
    """Whether a file's text opens a JSON record."""
    content = read_bytes(path)
    text = content.decode(marked_encoding(content) or "utf-8", "replace")
    return text.lstrip("\ufeff").lstrip().startswith("{")


def read_json(path: Path) -> Any:
    return parse_json(read_text(path), path)


def has_few_values(text: str) -> bool:
    return sum(map(text.count, ",[{")) <= limits.MAX_CELLS


def parse_json(text: str, path: Path) -> Any:
    if len(text) > limits.MAX_FILE_BYTES:
        raise _too_large(path, limits.MAX_FILE_BYTES)
    if not text.strip():
        raise InputError(path, "the file is empty")
    if not has_few_values(text):
        raise InputError(path, f"the values exceed the limit of {limits.MAX_CELLS:,}")
    with json_faults(text, path):
        return _sound(RECORDS.decode(text), path)


@contextmanager
def json_faults(text: str, path: Path) -> Iterator[None]:
    """Turns the parser's errors into an InputError."""
    try:
        yield
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        cause = _json_slip(text[: error.pos], text[error.pos :]) or error.msg
        raise InputError(path, f"{place}: broken JSON: {cause}") from None
    except (RecursionError, ValueError) as error:
        raise _refusal(error, text, path) from None


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, limits.MAX_TOML_BYTES)
    if _DEEP_KEY.search(text):
        raise InputError(path, _TOO_DEEP)
    try:
        return dict(_sound(tomllib.loads(text), path))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+), column (\d+)", str(error))
        slip = place and _pasting_slip(text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :])
        raise InputError(path, f"broken TOML: {error}" + (f"; {slip}" if slip else "")) from None
    except (RecursionError, ValueError) as error:
        raise _refusal(error, text, path) from None


def _pasting_slip(rest: str) -> str | None:
    """What is wrong at the start of ``rest``. A parser says only what it expected there."""
    if rest.startswith("```"):
        return "remove the Markdown fence (```) around it"
    if rest.startswith(("\u201c", "\u201e", "\u2018")):
        return 'text needs straight double quotes (")'
    if rest[:1].isspace() and not rest[0].isascii():
        return "a no-break or wide space stands there; type a plain one"
    return None


def _json_slip(before: str, rest: str) -> str | None:
    if rest.startswith(("#", "//", "/*")):
        return "JSON has no comments"
    if rest.startswith(("}", "]")) and before.rstrip().endswith(","):
        return f"remove the comma before {rest[0]}"
    return 'text needs double quotes (")' if rest.startswith("'") else _pasting_slip(rest)


def _refusal(error: Exception, text: str, path: Path) -> InputError:
    """The parsers leave deep nesting and huge whole numbers to errors of Python's own."""
    if isinstance(error, InputError):
        return error
    if isinstance(error, RecursionError):
        return InputError(path, _TOO_DEEP)
    digits = re.search(rf"[\d_]{{{_MOST_DIGITS}}}", text)
    line = text.count("\n", 0, digits.start() if digits else 0) + 1
    return InputError(path, f"line {line}: {_TOO_LONG}")


class _Repeating(dict[str, Any]):
    """A JSON record that gives some keys more than once."""

    repeated: list[str]


def _record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        record = _Repeating(record)
        record.repeated = [key for key, uses in Counter(k for k, _ in pairs).items() if uses > 1]
    return record


RECORDS = json.JSONDecoder(object_pairs_hook=_record)


def _sound(data: Any, path: Path) -> Any:
    if problems := list(dict.fromkeys(_problems(data, ()))):
        raise InputError(path, *problems)
    return data


def _problems(data: Any, keys: tuple[str | int, ...]) -> Iterator[str]:
    """What a parser accepts, but would be misread or could not be written again."""
    if not isinstance(data, dict | list):
        return
    if len(keys) >= limits.MAX_NESTING:
        yield _TOO_DEEP
        return
    if isinstance(data, _Repeating):
        yield from (f"{_place(*keys, key)} is given twice" for key in data.repeated)
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        if isinstance(value, dict | list):
            yield from _problems(value, (*keys, key))
        elif isinstance(value, str) and not value.isascii() and _SURROGATE.search(value):
            yield f"{_place(*keys, key)} holds half a Unicode character: {brief(value)}"
        elif isinstance(value, int) and value.bit_length() > 64 and abs(value) >= 10**_MOST_DIGITS:
            yield f"{_place(*keys, key)}: {_TOO_LONG}"


def _place(*keys: str | int) -> str:
    text = "".join(f"[{key}]" if isinstance(key, int) else f": {key}" for key in keys)
    return text.removeprefix(": ").encode(errors="backslashreplace").decode()
