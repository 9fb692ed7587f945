"""Writes YAML that `parse_yaml` reads back unchanged."""

from __future__ import annotations

from typing import Any

import yaml

from cav_corridor_ros.inputs.yaml_reader import plain_value

_SHORT_LINE = 100
_POINTS_A_LINE = 5


_SafeDumper: Any = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


class _Dumper(_SafeDumper):  # type: ignore[misc]
    def ignore_aliases(self, data: object) -> bool:
        return True


def _text(dumper: yaml.SafeDumper, text: str) -> yaml.Node:
    style = "|" if "\n" in text else None if isinstance(plain_value(text), str) else '"'
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style)


def _list(dumper: yaml.SafeDumper, items: list[object]) -> yaml.Node:
    one_a_line = len(items) > _POINTS_A_LINE and isinstance(items[0], list)
    return dumper.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=not one_a_line)


_Dumper.add_representer(str, _text)
_Dumper.add_representer(list, _list)


def format_yaml(document: object) -> str:
    return yaml.dump(
        document,
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=_SHORT_LINE,
    )
