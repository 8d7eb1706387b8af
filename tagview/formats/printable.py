"""A user's text, as every kind of output can hold it."""

import re

BREAKS = re.compile("[\v\f\x1c-\x1f\x85]")
UNPRINTABLE = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x9f\ufffe\uffff]")
UNDECODED = re.compile("[\ud800-\udfff]")  # how Python keeps the stray bytes of a file's name or an argument


def printable(text: str) -> str:
    """Without the characters that XML, HTML or UTF-8 forbid. Those that part words become spaces."""
    if text.isprintable():
        return text
    return UNDECODED.sub("\ufffd", UNPRINTABLE.sub("", BREAKS.sub(" ", text)))
