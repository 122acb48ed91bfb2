"""Report templates, and the code that draws them.

Each module of `templates` has `draw(book)`, and what it drew lies beside it as an .xlsx file.
A module that gains a name after a release lists it in `ADDED`, with the format version that
brought it, so that firms' older copies need not have it.
"""

from __future__ import annotations

import importlib
from pathlib import Path
from types import ModuleType

FOLDER = Path(__file__).parent / "templates"
KIND_NAME = "xlvar_template"
VERSION_NAME = "xlvar_template_version"


def template_names() -> list[str]:
    """The stock templates."""
    return sorted(path.stem for path in FOLDER.glob("[a-z]*.py"))


def template_path(name: str) -> Path:
    """The file of a stock template."""
    return FOLDER / f"{name}.xlsx"


def added_names(name: str) -> dict[str, int]:
    """The names that came after format version 1, each with the version that brought it."""
    return dict(getattr(_drawing(name), "ADDED", {}))


def template_version(name: str) -> int:
    """The format version of a stock template."""
    return max(added_names(name).values(), default=1)


def draw_template(name: str) -> bytes:
    """A stock template, drawn afresh."""
    from xlvar_workbooks.kit import Book

    book = Book()
    _drawing(name).draw(book)
    book.workbook.define_name(KIND_NAME, f'="{name}"')
    book.workbook.define_name(VERSION_NAME, f"={template_version(name)}")
    return book.to_bytes()


def _drawing(name: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.templates.{name}")
