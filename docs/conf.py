"""Sphinx's settings for the manual. The pages are plain Markdown, which also reads well unbuilt."""

import inspect
import re
import shutil
from importlib import import_module
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

import ssap

DOCS = Path(__file__).parent

project = "ssap"
release = ssap.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build", "jupyter_execute"]  # myst-nb unpacks the pictures into the latter
default_role = "py:obj"  # `name` in a docstring links to that name, if it is public
myst_heading_anchors = 4
nb_execution_mode = "off"  # `make notebooks` stores their output
autodoc_default_options = {"members": True, "exclude-members": "model_config, model_post_init"}
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
autodoc_preserve_defaults = True
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
html_theme = "furo"
html_title = f"ssap {release}"
html_static_path = ["notebooks.css"]
html_css_files = ["notebooks.css"]
html_show_copyright = False

_API_MARK = re.compile(r"<!-- the public names of ([\w.]+) -->")
_INCLUDE_MARK = re.compile(r"<!-- the text of (\S+) -->")
_LINK = re.compile(r"\[([^\[\]]*)\]\((?![a-z]+:|#)([^)\s#]+)(#[^)\s]*)?\)")
_IN_THE_MANUAL = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}


def _api(mark: re.Match[str]) -> str:
    """Return the directives that document each name in a module's ``__all__``."""
    module = import_module(mark[1])
    lines = [f".. currentmodule:: {module.__name__}"]
    for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
        thing = getattr(module, name)
        kind = "function"
        if inspect.isclass(thing):
            kind = "exception" if issubclass(thing, BaseException) else "class"
        # Some of the toolbox's methods stand in a base class.
        options = "\n   :inherited-members:" if name == "Toolbox" else ""
        lines.append(f".. auto{kind}:: {name}{options}")
    return "```{eval-rst}\n" + "\n\n".join(lines) + "\n```"


def _relinked(text: str, folder: Path) -> str:
    """Make the links of a page in ``folder`` work from within the manual."""

    def relink(link: re.Match[str]) -> str:
        words, target, anchor = link[1], (folder / link[2]).resolve(), link[3] or ""
        path = target.relative_to(DOCS.parent.resolve()).as_posix()
        if path in _IN_THE_MANUAL or path.startswith("docs/") or target.suffix == ".ipynb":
            return f"[{words}]({_IN_THE_MANUAL.get(path, path.removeprefix('docs/'))}{anchor})"
        # Sphinx offers a file from outside for download, but not a folder or another page.
        if target.is_dir() or target.suffix == ".md":
            return f"{words} (`{path}` in the repository)"
        return f"[{words}](../{path})"

    return _LINK.sub(relink, text)


def _expand(app: Sphinx, name: str, source: list[str]) -> None:
    """Replace the marks in a page by what they stand for."""

    def included(mark: re.Match[str]) -> str:
        return _relinked((DOCS / mark[1]).read_text(encoding="utf-8"), DOCS.parent)

    if name.startswith("notebooks/"):
        return
    text = _INCLUDE_MARK.sub(included, _relinked(source[0], DOCS))
    source[0] = _API_MARK.sub(_api, text)


def _copy_notebooks(app: Sphinx) -> None:
    """Bring the notebooks into the one folder that Sphinx reads."""
    shutil.rmtree(copies := DOCS / "notebooks", ignore_errors=True)
    copies.mkdir()
    for path in DOCS.parent.glob("notebooks/*.ipynb"):
        text = path.read_text(encoding="utf-8").replace("](../docs/", "](../")
        (copies / path.name).write_text(text, encoding="utf-8")


def _keep_summary(
    app: Sphinx, kind: str, name: str, thing: Any, options: Any, lines: list[str]
) -> None:
    """Stop Napoleon from taking what precedes a colon in a property's summary for its type."""
    if kind == "property" and lines:
        lines[0] = lines[0].replace(": ", " --- ")


def setup(app: Sphinx) -> None:
    """Connect the hooks above."""
    app.connect("builder-inited", _copy_notebooks)
    app.connect("source-read", _expand)
    app.connect("autodoc-process-docstring", _keep_summary, priority=400)  # before Napoleon
