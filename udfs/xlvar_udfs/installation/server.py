"""VBA's part played from Python on Windows: load xlwings' DLL, start the server and call it."""

from __future__ import annotations

import ctypes
import locale
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xlvar_udfs.addin.connection import SERVER_ARGUMENTS
from xlvar_udfs.installation.places import dll_name

_START, _STOP = 1, -1


class _Variant(ctypes.Structure):
    _fields_ = (
        ("kind", ctypes.c_ushort),
        ("reserved", ctypes.c_ushort * 3),
        ("pointer", ctypes.c_void_p),
        ("record", ctypes.c_void_p),
    )


def server_command(interpreter: str) -> str:
    """The command line that the add-in hands to the DLL."""
    return f'"{interpreter}" {SERVER_ARGUMENTS}'


@contextmanager
def com_server(command: str, dll_folder: Path) -> Iterator[Callable[..., Any]]:
    """Gives xlwings' `CallUDF(module, function, arguments)`, in a server that ends afterwards."""
    import pythoncom

    pythoncom.CoInitialize()
    library = vars(ctypes)["WinDLL"](str(dll_folder / dll_name(8 * struct.calcsize("P"))))
    narrow, result = command.encode(locale.getencoding()), _Variant()
    if library.XLPyDLLActivateAuto(ctypes.byref(result), narrow, _START):
        raise OSError(ctypes.wstring_at(result.pointer).splitlines()[0])
    server = pythoncom.ObjectFromAddress(result.pointer, pythoncom.IID_IDispatch)
    try:
        member = server.GetIDsOfNames("CallUDF")
        yield lambda *given: server.Invoke(member, 0, pythoncom.DISPATCH_METHOD, True, *given)
    finally:
        server = None
        library.XLPyDLLActivateAuto(ctypes.byref(result), narrow, _STOP)
