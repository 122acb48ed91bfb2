"""Market risk: switching-regime VaR, Lambda VaR, stress tests and backtests.

VaR and ES are positive losses in the units of the returns. The names in `__all__` are the public
interface; the modules below are not.
"""

from xlvar.backtesting.engine import backtest
from xlvar.backtesting.result import Backtest
from xlvar.errors import EstimationError, InputError, UndefinedError, XlvarError
from xlvar.models.adaptive.model import ADAPTIVE
from xlvar.models.base import Fit, Forecast
from xlvar.models.beta import RMB
from xlvar.models.garch.market import GARCHB, GARCHBT
from xlvar.models.garch.single import FHS, GARCH, GARCHT, GJRT
from xlvar.models.historical import HIST
from xlvar.models.normal import NORMAL
from xlvar.models.regimes.fsrm import FSRM
from xlvar.models.regimes.msrm import MSRM
from xlvar.models.regimes.srbm import SRBM
from xlvar.models.regimes.ssrm import SSRM
from xlvar.models.riskmetrics import RM
from xlvar.version import __version__

__all__ = [
    "ADAPTIVE",
    "FHS",
    "FSRM",
    "GARCH",
    "GARCHB",
    "GARCHBT",
    "GARCHT",
    "GJRT",
    "HIST",
    "MSRM",
    "NORMAL",
    "RM",
    "RMB",
    "SRBM",
    "SSRM",
    "Backtest",
    "EstimationError",
    "Fit",
    "Forecast",
    "InputError",
    "UndefinedError",
    "XlvarError",
    "__version__",
    "backtest",
]
