import pytest

from ssap import InputError
from ssap.io.text import read_json, read_toml

READERS = [(read_json, '{"name":\r\n "Café"}'), (read_toml, '# a shop\r\nname = "Café"\r\n')]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize(("read", "text"), READERS)
def test_any_form_of_unicode_is_read(tmp_path, read, text, encoding):
    (tmp_path / "file").write_bytes(text.encode(encoding))
    assert read(tmp_path / "file") == {"name": "Café"}


@pytest.mark.parametrize(("read", "text"), READERS)
def test_a_code_page_is_refused_with_its_line(tmp_path, read, text):
    (tmp_path / "file").write_bytes(text.encode("cp1252"))
    with pytest.raises(InputError, match="line 2 is not valid UTF-8; save the file as UTF-8"):
        read(tmp_path / "file")


@pytest.mark.parametrize("read", [read_json, read_toml])
def test_a_folder_or_a_missing_file_is_named(tmp_path, read):
    with pytest.raises(InputError, match="is a folder"):
        read(tmp_path)
    with pytest.raises(InputError, match="absent: No such file"):
        read(tmp_path / "absent")


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_json, " \n", "the file is empty"),
        (read_json, '{"a": [{"b": 1, "b": 2}]}', "a[0]: b is given twice"),
        (read_json, '{"a": ["\\ud83d"]}', "a[0] holds half a Unicode character"),
        (read_json, '{"a": 1' + "0" * 400 + "}", "a: a number exceeds the limit of 100 digits"),
        (read_json, '{"a":\n1' + "0" * 5000 + "}", "line 2: a number exceeds the limit"),
        (read_toml, "\na = 1" + "0" * 5000, "line 2: a number exceeds the limit"),
        (read_toml, "a = 0x1" + "0" * 5000, "a: a number exceeds the limit"),
        (read_toml, "a = 1\na = 2\n", "broken TOML: Cannot overwrite a value (at line 2"),
    ],
    ids=lambda value: str(value)[:20] if isinstance(value, str) else None,
)
def test_what_would_be_misread_is_refused(tmp_path, read, text, message):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError) as caught:
        read(tmp_path / "file")
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("```json\n{}\n```", "remove the Markdown fence"),
        ('{\n// the shop\n"a": 1}', "line 2, column 1: broken JSON: JSON has no comments"),
        ('{"a": [1, 2,]}', "comma before"),
        ("{'a': 1}", "double quotes"),
    ],
)
def test_the_usual_slips_in_json_are_named(tmp_path, text, cause):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_json(tmp_path / "a.json")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("```toml\na = 1\n```", "Markdown fence"),
        ("a = 1\nb =\xa02", "no-break"),
        ("a = \u201cb\u201d", "straight double quotes"),
    ],
)
def test_the_slips_of_pasting_toml_are_named(tmp_path, text, cause):
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_toml(tmp_path / "a.toml")
