"""Take out of Qt's copy of the ICU locale data the tables that Qt has no use for.

Qt calls ICU to convert and sort text, to change its case, and for time zones. The data are one block in a library of
their own: a header, a count, a pair of offsets for each table's name and contents, the names, and the contents.
"""

import re
import struct
import subprocess
import tempfile
from pathlib import Path

# Word breaks, spelt-out numbers, transliteration, and each language's names for things.
UNUSED = (b"brkitr", b"rbnf", b"translit", b"curr", b"lang", b"region", b"unit", b"zone")
KNOWN_CALLS = ("ucnv_", "UCNV_", "ucol_", "ucal_", "u_strTo")
ALIGNMENT = 16


def without_unused(block: bytes) -> bytes:
    (start,) = struct.unpack_from("=H", block)
    header, body = block[:start], block[start:]
    (count,) = struct.unpack_from("=I", body)
    offsets = list(struct.iter_unpack("=II", body[4 : 4 + 8 * count]))
    ends = [*(contents for _, contents in offsets[1:]), len(body)]
    tables = {
        body[name : body.index(0, name) + 1]: body[contents:end]
        for (name, contents), end in zip(offsets, ends, strict=True)
    }
    kept = {name: table for name, table in tables.items() if name.split(b"/")[1] not in UNUSED}
    result = bytearray(struct.pack("=I", len(kept)) + bytes(8 * len(kept)))
    for column, parts in enumerate((kept.keys(), kept.values())):
        for row, part in enumerate(parts):
            result += bytes(-(start + len(result)) % ALIGNMENT if column else 0)
            struct.pack_into("=I", result, 4 + 8 * row + 4 * column, len(result))
            result += part
    return header + result


def trim(libraries: Path) -> None:
    """Leaves the data whole if this release of Qt asks ICU for anything new."""
    for library in libraries.glob("libicudata.so.*"):
        version = library.suffix[1:]
        listing = ["nm", "--dynamic", "--undefined-only", *libraries.glob("libQt6*")]
        symbols = subprocess.run(listing, capture_output=True, text=True, check=True).stdout
        if not all(call.startswith(KNOWN_CALLS) for call in re.findall(rf"U (\S*_{version}\S*)", symbols)):
            continue
        with tempfile.TemporaryDirectory() as scratch:
            block, name = Path(scratch, "block"), f"icudt{version}_dat"
            subprocess.run(["objcopy", "-O", "binary", "--only-section=.rodata", library, block], check=True)
            block.write_bytes(without_unused(block.read_bytes()))
            source = f".section .rodata\n.balign {ALIGNMENT}\n.globl {name}\n.type {name}, %object\n"
            source += f'{name}: .incbin "block"\n'
            subprocess.run(["as", "--noexecstack", "-o", "block.o"], input=source, text=True, cwd=scratch, check=True)
            subprocess.run(["ld", "-shared", "-soname", library.name, "-o", library, f"{scratch}/block.o"], check=True)
