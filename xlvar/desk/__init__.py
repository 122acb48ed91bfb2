"""The desk workbook: a desk's prices, positions, scenarios, limits and settings."""

from xlvar.desk.book import Desk
from xlvar.desk.layout import SHEETS, STRESS_LOSS
from xlvar.desk.positions import Position
from xlvar.desk.reader import is_desk, is_desk_file, load_desk, read_desk
from xlvar.desk.settings import Settings

__all__ = [
    "SHEETS",
    "STRESS_LOSS",
    "Desk",
    "Position",
    "Settings",
    "is_desk",
    "is_desk_file",
    "load_desk",
    "read_desk",
]
