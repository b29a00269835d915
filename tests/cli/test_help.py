import inspect
import re

import pytest

from ssap.cli.app import app

COMMANDS = {command.callback.__name__: command.callback for command in app.registered_commands}


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_flags_as_flags_and_an_example_to_copy(cli, name):
    text = cli(name, "--help").out
    assert re.search(r"^  --help +Show", text, re.MULTILINE)
    assert "bool" not in text.lower()
    assert "\\[" not in text
    (example, *_) = re.findall(rf"ssap {name}\b.*", COMMANDS[name].__doc__.partition("Example")[2])
    assert example in text


def test_the_list_of_commands_has_their_whole_summaries(cli):
    text = " ".join(cli("--help").out.split())
    for name, function in COMMANDS.items():
        assert f"{name} {inspect.getdoc(function).splitlines()[0]}" in text


@pytest.mark.parametrize("name", sorted(COMMANDS.keys() - {"operators"}))
def test_a_bare_command_names_what_is_missing(cli, name):
    done = cli(name)
    assert (done.code, "Missing" in done.err) == (2, True)
