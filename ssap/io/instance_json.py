"""Instances as JSON."""

import json
from pathlib import Path
from typing import Any

from ssap.io.atomic import replacing
from ssap.io.formats import tag, untagged
from ssap.io.pair_json import pair_lines, read_json_with_pairs
from ssap.model.instance import Instance
from ssap.model.pairs import as_pairs
from ssap.model.parsing import parse_instance


def read_instance_json(
    path: Path, layout: str | None = None, gets_current: bool = False
) -> Instance:
    """The instance in a file. A layout or a plan that the caller will replace need not be sound."""
    data = {"name": path.stem, **untagged(read_json_with_pairs(path), "instance", path)}
    data |= {"current": []} if gets_current else {}
    return parse_instance(data | {"layout": "free"} if layout else data, path)


def write_instance_json(instance: Instance, path: Path) -> None:
    content = instance.model_dump(mode="json", exclude={"pairs"}, exclude_defaults=True)
    head = {"format": tag("instance", instance.format_version), "name": instance.name}
    text = record_per_line({**head, **content})
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        if instance.pairs:
            file.write(text.removesuffix("\n}\n") + ',\n "pairs": [\n')
            file.writelines(pair_lines(as_pairs(instance.pairs)))
            text = "\n ]\n}\n"
        file.write(text)


def record_per_line(content: dict[str, Any]) -> str:
    """JSON that people can read and compare: each record of a list on a line of its own."""

    def text(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"  {text(record)}" for record in value) + "\n ]"
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    return "{\n" + ",\n".join(f" {text(k)}: {text(v)}" for k, v in content.items()) + "\n}\n"
