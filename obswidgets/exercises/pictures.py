"""A stored lesson has a PNG beside each chart, for readers who have no Vega: GitHub and the static pages."""

import base64
import zlib
from collections.abc import Iterator

from nbformat import NotebookNode

from obswidgets.exercises.showing import VEGA_LITE

# The nearest to JupyterLab's own version, so that a chart too new for it fails here.
_VEGA_LITE_VERSION = "5.8"
# Pixels in the picture for each pixel on the screen.
_SCALE = 1.5

# A PNG is a signature and then chunks. Each chunk is a length, a kind, its content and a checksum.
_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_FIELD_BYTES = 4
_PIXELS = b"IDAT"
_END = b"IEND"
# Where the first chunk keeps the picture's width.
_WIDTH = slice(16, 20)


def add_picture(output: NotebookNode) -> None:
    """Add the PNG to a chart's output. nbval skips it."""
    import vl_convert

    spec = output.data[VEGA_LITE]
    png = vl_convert.vegalite_to_png(spec, vl_version=_VEGA_LITE_VERSION, scale=_SCALE, allowed_base_urls=[])
    output.data["image/png"] = base64.b64encode(_recompressed(png)).decode("ascii")
    width = round(int.from_bytes(png[_WIDTH], "big") / _SCALE)
    output.metadata["image/png"] = {"width": width, "alt": spec.get("description", "A chart")}


def _chunks(png: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The kind and the content of each chunk."""
    start = len(_SIGNATURE)
    while start < len(png):
        kind_start = start + _FIELD_BYTES
        content_start = kind_start + _FIELD_BYTES
        content_end = content_start + int.from_bytes(png[start:kind_start], "big")
        yield png[kind_start:content_start], png[content_start:content_end]
        start = content_end + _FIELD_BYTES


def _chunk(kind: bytes, content: bytes) -> bytes:
    length = len(content).to_bytes(_FIELD_BYTES, "big")
    checksum = zlib.crc32(kind + content).to_bytes(_FIELD_BYTES, "big")
    return length + kind + content + checksum


def _recompressed(png: bytes) -> bytes:
    """vl-convert hardly compresses: the same pixels fit in a quarter of the bytes."""
    heading = _SIGNATURE
    pixels = b""
    for kind, content in _chunks(png):
        if kind == _PIXELS:
            pixels += content
        elif kind != _END:
            heading += _chunk(kind, content)
    smaller = zlib.compress(zlib.decompress(pixels), zlib.Z_BEST_COMPRESSION)
    return heading + _chunk(_PIXELS, smaller) + _chunk(_END, b"")
