"""Comment lines that carry what the old formats cannot: `# tagview: key = value`, which the originals skip."""

import json
from collections.abc import Mapping
from typing import Any

from tagview.formats.text import Text

PREFIX = "tagview:"


def read_extras(text: Text) -> dict[str, tuple[int, Any]]:
    """The line and the value of each key. Values are JSON, or a bare word."""
    extras = {}
    for line, comment in text.comments:
        if comment.lower().startswith(PREFIX) and "=" in comment:
            key, _, value = comment[len(PREFIX) :].rstrip(";,").partition("=")
            value = value.strip()
            try:
                extras[key.strip().lower()] = line, value.lower() if value.isalpha() else json.loads(value)
            except ValueError:
                raise text.error(line, f"the value of tagview's setting {key.strip()!r} cannot be read") from None
    return extras


def extra_lines(extras: Mapping[str, Any]) -> list[str]:
    def written(value: Any) -> str:
        return value if isinstance(value, str) and value.isalpha() and value.islower() else json.dumps(value)

    return [f"# {PREFIX} {key} = {written(value)}" for key, value in extras.items()]
