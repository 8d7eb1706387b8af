"""What GMT text says of a segment, on its `>` line and in the `# @` comments of the OGR kind of file."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from tagview.formats.overlays.features import LineKind, Member, name_in

LABEL = re.compile(r"""(?:^|\s)-L\s*(?:"([^"]*)"|'([^']*)'|(\S+))""")
OPTION = re.compile(r"""(?:^|\s)-[A-Z](?:"[^"]*"|'[^']*'|\S*)""")
VALUE = re.compile(r'(?:^|\|)("(?:[^"\\]|\\.)*"|[^|]*)')


def segments(lines: Sequence[str], starts: Sequence[int]) -> Iterator[tuple[str, Member]]:
    """The name of each segment and what it belongs to. `starts` are the lines of their first points, from 1."""
    name, feature, polygon = "", 0, 0
    keys: list[str] = []
    for number, start in enumerate(starts):
        above = _above(lines, start)
        heading = next((line[1:] for line in above if line.startswith(">")), "")
        marks = {mark[1]: mark[2] for line in above if (mark := re.match(r"#\s*@([NDPH])(.*)", line))}
        keys = marks["N"].split(" @")[0].split("|") if "N" in marks else keys
        hole = "H" in marks or "-Ph" in heading.split()
        if not hole:
            polygon = number
            if "D" in marks:
                values = [value.strip('"') for value in VALUE.findall(marks["D"])]
                name, feature = name_in(dict(zip(keys or ["name"], values, strict=False))), number
            elif not (keys and "P" in marks):  # which is one more polygon of the same feature
                name, feature = _label(heading) or _remark(above), number
        yield name, Member(feature, polygon, LineKind.POLYGON if hole or "P" in marks else LineKind.UNSTATED)


def _above(lines: Sequence[str], start: int) -> list[str]:
    """The headings and comments between a segment and the one before it, the nearest first."""
    found = []
    for at in range(start - 2, -1, -1):
        line = lines[at].strip(" \t;,").removeprefix('"')
        if line and line[0] not in ">#":
            break
        found.append(line)
    return found


def _remark(above: list[str]) -> str:
    """A plain comment just under the heading."""
    for comment, heading in pairwise(above):
        if heading.startswith(">") and comment.startswith("#") and "@" not in comment:
            return comment[1:].strip(' \t;,"')
    return ""


def _label(heading: str) -> str:
    if label := LABEL.search(heading):
        return label[1] or label[2] or label[3] or ""
    return OPTION.sub("", heading).strip(' \t;,"')
