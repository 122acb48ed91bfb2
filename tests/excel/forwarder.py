"""A 64-bit Windows DLL with no code, whose one export is forwarded to another DLL."""

import struct

_PAGE, _BLOCK = 0x1000, 0x200


def forwarding_dll(name, export, target):
    """`target` is written "library.Function"."""
    # The export directory, then its tables of addresses, names and ordinals, then the strings.
    tables = _PAGE + 40
    name_at = tables + 10
    export_at = name_at + len(name) + 1
    target_at = export_at + len(export) + 1
    exports = struct.pack("<12x7I", name_at, 1, 1, 1, tables, tables + 4, tables + 8)
    exports += struct.pack("<IIH", target_at, export_at, 0)
    exports += "\0".join([name, export, target, ""]).encode()

    dos = struct.pack("<2s58xI", b"MZ", 64)
    # x86-64, one section, the optional header's size, and "an executable DLL".
    coff = struct.pack("<4sHH12xHH", b"PE", 0x8664, 1, 240, 0x2022)
    optional = struct.pack("<H22xQII", 0x20B, 0x1_8000_0000, _PAGE, _BLOCK)  # Base, alignments.
    optional += struct.pack("<H6xH6x", 6, 6)  # The oldest Windows.
    optional += struct.pack("<II4xHH36xI", 2 * _PAGE, _BLOCK, 3, 0x140, 16)  # Sizes, kind, flags.
    optional += struct.pack("<II120x", _PAGE, len(exports))
    section = struct.pack("<8s4I12xI", b".edata", len(exports), _PAGE, _BLOCK, _BLOCK, 0x4000_0040)
    return (dos + coff + optional + section).ljust(_BLOCK, b"\0") + exports.ljust(_BLOCK, b"\0")
