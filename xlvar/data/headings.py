"""What each series is called, and which of a vendor's columns is the price."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass

from xlvar.data.cells import EMPTY, ERROR
from xlvar.data.grid import Grid
from xlvar.data.layout import Block
from xlvar.data.numerals import CURRENCY_CODES
from xlvar.data.table import fold, listed
from xlvar.data.vocabulary import DATE_WORDS, TICKER_WORDS, Field, field_of, plain
from xlvar.errors import InputError, suggest
from xlvar.options import Options

_UNIT = re.compile(rf"[(\[].*[)\]]|{CURRENCY_CODES}|in \w+|\W+|units?|points?|pts", re.IGNORECASE)
_YELLOW_KEY = re.compile(r".+ (equity|index|curncy|comdty|govt|corp)", re.IGNORECASE)
_JOINT = re.compile(r"[ ._:|/-]+")
_FIELD_ROW = frozenset(("price", "attributes", "field", "fields"))


@dataclass(frozen=True)
class Heading:
    """A column's `name`; and in a vendor's table its `field`, as `worded`, and whose it is."""

    column: int
    name: str
    owner: str = ""
    field: Field | None = None
    worded: str = ""


def read_headings(grid: Grid, block: Block, columns: list[int], paired: bool) -> list[Heading]:
    """The heading of each column, from the row above the data that tells them apart best."""
    rows = _rows_of_headings(grid, block, columns, paired)
    if not rows:
        return [Heading(column, "") for column in columns]

    def merit(index: int) -> tuple[bool | int, ...]:
        corner, texts = rows[index]
        named = [text for text in texts if text]
        return (
            not _are_fields(corner, named),
            len(named) == len(texts),
            corner in TICKER_WORDS,
            len(set(named)),
            corner in DATE_WORDS,
            not all(map(_UNIT.fullmatch, named)),
            index,
        )

    ranked = sorted(range(len(rows)), key=merit, reverse=True)
    fields = [texts for corner, texts in reversed(rows) if _are_fields(corner, texts)]
    # Group names or units around one security's open, high, low and close own nothing.
    one_security = (
        bool(fields) and len({*fields[0]}) == len(columns) > 2 and len({*rows[ranked[0]][1]}) > 1
    )
    ranked = [
        index
        for index in ranked
        if not fields
        or rows[index][1] in fields
        or not (
            one_security
            or (all(map(_UNIT.fullmatch, filter(None, rows[index][1])))
            and len({*rows[index][1]}) == 1)
        )
    ]
    headings = []
    for at, column in enumerate(columns):
        name = next((rows[index][1][at] for index in ranked if rows[index][1][at]), "")
        worded = next((texts[at] for texts in fields if texts[at]), name)
        if worded != name or field_of(name) is not None or (fields and not _split(name)):
            headings.append(
                Heading(column, name, name * (worded != name), field_of(worded), worded)
            )
        else:
            owner, worded = _split(name) or ("", name)
            headings.append(Heading(column, name, owner, field_of(worded), worded))
    return headings


def _rows_of_headings(
    grid: Grid, block: Block, columns: list[int], paired: bool
) -> list[tuple[str, list[str]]]:
    """For each row of headings, the word above the dates and the text above each column."""
    rows: list[tuple[str, list[str]]] = []
    apart = False
    for row in reversed(range(max(0, block.top - 30), block.top)):
        corner = "" if block.date is None else grid.text(row, block.date)
        texts = ["" if grid.kinds[row, c] in (EMPTY, ERROR) else grid.text(row, c) for c in columns]
        if (
            not any(texts)
            and plain(corner) not in DATE_WORDS
            and (paired or _YELLOW_KEY.fullmatch(corner))
        ):
            texts = [corner] * len(columns)  # Bloomberg puts the ticker above the dates.
        elif paired and corner and not _are_fields("", texts) and plain(corner) not in DATE_WORDS:
            corner = ""
        if not any(texts):
            apart = apart or (bool(rows) and not corner)
        elif not apart or paired or plain(corner) in TICKER_WORDS:
            # Above an empty row, or above the row that says Date, are titles and export details.
            details = bool(corner) and not paired and any(word in DATE_WORDS for word, _ in rows)
            if (
                not details
                or len(columns) > 1
                or plain(corner) in TICKER_WORDS | _FIELD_ROW | {"name"}
                or texts[0] == corner
            ):
                rows.insert(0, (plain(corner), texts))
    if any(all(texts) and len({*texts}) < len(texts) for _, texts in rows):
        for _, texts in rows[:-1]:  # A merged cell has its text in its first column only.
            for at in range(1, len(texts)):
                texts[at] = texts[at] or texts[at - 1]
    return rows


def _are_fields(corner: str, texts: list[str]) -> bool:
    """Whether a row names fields. LOW and OPEN are tickers too, so one must be a price."""
    if corner in TICKER_WORDS:
        return False
    fields = [field for text in texts if (field := field_of(text)) is not None]
    return (
        bool(fields)
        and min(fields) <= Field.RETURN
        and len(fields) >= min(3, sum(map(bool, texts)))
    )


def _split(name: str) -> tuple[str, str] | None:
    """The owner and the field of a heading such as AAPL.Close or Adj Close_AAPL."""
    joints = list(_JOINT.finditer(name[:80]))
    splits = [(name[: joint.start()], name[joint.end() :]) for joint in joints]
    splits += [(field, owner) for owner, field in reversed(splits)]
    return next((pair for pair in splits if pair[0] and field_of(pair[1]) is not None), None)


def choose_prices(
    headings: list[Heading], argument: str, options: Options
) -> tuple[list[Heading], list[str]]:
    """The columns that are series, and a note of the choice if some were left out."""
    groups: dict[str, list[Heading]] = defaultdict(list)
    for heading in headings:
        if heading.field is not None or heading.owner:
            groups[heading.owner].append(heading)
    chosen = {heading.column: heading for heading in headings}
    vendor = False
    for owner, group in groups.items():
        ranks = [_rank(heading, options) for heading in group]
        if min(ranks) > Field.MID or len(set(ranks)) == 1:
            continue
        vendor = True
        # Beside a whole open-high-low-close table, unknown columns are ratios and the like.
        if not owner and len(group) >= 3:
            group = [
                heading
                for heading in headings
                if not heading.owner or len(groups[heading.owner]) == 1
            ]
        for heading in group:
            chosen.pop(heading.column, None)
        for heading, rank in zip(groups[owner], ranks, strict=True):
            if rank == min(ranks):
                chosen[heading.column] = _owned(heading)

    if options.column is not None:
        asked = [h for h in headings if fold(options.column) in (fold(h.worded), fold(h.name))]
        asked = asked or [h for h in headings if plain(h.worded) == plain(options.column) != ""]
        if asked:
            chosen = {h.column: _owned(h) if vendor else h for h in asked}
        elif vendor or (len(headings) > 1 and field_of(options.column) is None):
            known = [heading.worded for heading in headings if heading.worded]
            raise InputError(
                f"{argument} has no column '{options.column}', which the option column asks for. "
                + (suggest(options.column, known) if known else "Include the headings.")
            )
    kept = [chosen[column] for column in sorted(chosen)]
    if len(kept) == len(headings):
        return kept, []
    used = listed(f"'{heading.worded}'" for heading in kept)
    unused = listed(
        h.worded or "a column with no heading" for h in headings if h.column not in chosen
    )
    return kept, [f"Used {used}, not {unused}. The option column chooses another."]


def _rank(heading: Heading, options: Options) -> int:
    if heading.field is Field.RETURN and options.input == "returns":
        return -1
    return Field.OTHER if heading.field is None else heading.field


def _owned(heading: Heading) -> Heading:
    name = heading.owner or heading.name
    return Heading(heading.column, name, heading.owner, heading.field, heading.worded)
