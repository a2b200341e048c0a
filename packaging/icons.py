"""Draw the PNG and ICO icons from resources/icons/bumpless.svg. Run it after changing the drawing."""

from __future__ import annotations

import struct
import tempfile
from pathlib import Path

from bootstrap import ROOT
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

ICONS = ROOT / "resources" / "icons"
ICO_SIZES = (16, 20, 24, 32, 40, 48, 64, 256)


def png(size: int) -> bytes:
    image = QImage(size, size, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(ICONS / "bumpless.svg")).render(painter)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "icon.png")
        image.save(str(path))
        return path.read_bytes()


def ico() -> bytes:
    """Qt writes one size to a file; Windows wants them all, as a directory followed by the images."""
    images = [png(size) for size in ICO_SIZES]
    directory = struct.pack("<3H", 0, 1, len(images))
    offset = len(directory) + 16 * len(images)
    for size, image in zip(ICO_SIZES, images, strict=True):
        directory += struct.pack("<4B2H2I", size % 256, size % 256, 0, 0, 1, 32, len(image), offset)
        offset += len(image)
    return directory + b"".join(images)


if __name__ == "__main__":
    (ICONS / "bumpless.png").write_bytes(png(256))
    (ICONS / "bumpless.ico").write_bytes(ico())
