"""A workbook as its parts, for the few edits that no library makes."""

from __future__ import annotations

import io
import zipfile

Parts = dict[str, bytes]


def unpack(workbook: bytes) -> Parts:
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def pack(parts: Parts) -> bytes:
    """The parts as a file. It holds no time, so the same parts give the same bytes."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def replace_once(parts: Parts, name: str, old: str, new: str) -> None:
    """Edit a part's XML. It fails if the library that wrote the part has changed its form."""
    before, after = parts[name].decode().split(old)
    parts[name] = f"{before}{new}{after}".encode()


def relate(parts: Parts, name: str, identifier: str, kind: str, target: str) -> None:
    """Add a relationship to the part `name`."""
    link = f'<Relationship Id="{identifier}" Type="{kind}" Target="{target}"/>'
    replace_once(parts, name, "</Relationships>", f"{link}</Relationships>")
