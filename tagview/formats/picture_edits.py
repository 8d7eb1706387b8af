"""What Qt's writers of PDF and SVG leave out: a page of an exact size, and a description."""

import re

from tagview.formats.printable import printable


def _pdf_replaced(pdf: bytes, pattern: bytes, new: bytes) -> bytes:
    """Replace the first match, and correct the table of where each object starts."""
    match, table = re.search(pattern, pdf), pdf.rindex(b"\nxref")
    if match is None:
        return pdf

    def moved(offset: re.Match[bytes]) -> bytes:
        at = int(offset[0])
        return b"%0*d" % (len(offset[0]), at + (len(new) - len(match[0])) * (at > match.start()))

    ending = re.sub(rb"\d{10}(?= \d{5} n)|\d+(?=\s+%%EOF)", moved, pdf[table:])
    return pdf[: match.start()] + new + pdf[match.end() : table] + ending


def finished_pdf(pdf: bytes, width: float, height: float, description: str) -> bytes:
    """Qt rounds a page to whole points. This keeps the lower left of it, whose size is given in points."""
    for name in (b"Media", b"Crop", b"Bleed", b"Trim", b"Art"):
        pdf = _pdf_replaced(pdf, rb"/%bBox \[[^]]*\]" % name, b"/%bBox [0 0 %.4f %.4f]" % (name, width, height))
    subject = ("\ufeff" + printable(description)).encode("utf-16-be").hex().encode()
    return _pdf_replaced(pdf, rb"\n/Producer ", b"\n/Subject <%b>\n/Producer " % subject)


def finished_svg(svg: bytes, width_mm: float, height_mm: float) -> bytes:
    """Qt works the size out from whole pixels."""
    size = f'<svg width="{width_mm:.6g}mm" height="{height_mm:.6g}mm"'.encode()
    return re.sub(rb'<svg width="[^"]*" height="[^"]*"', size, svg, count=1)
