"""What is a payment due in 100 years worth today? The library beneath *The Long Rate*.

Time is in years. Rates are decimals, continuously compounded.
"""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from longrates import adjusted, datasets, equilibrium, returns
from longrates.adjusted import Swap
from longrates.curves import Curve, CurveFit, ExtendedCurve, FlatCurve, SmithWilson, SvenssonCurve
from longrates.data import EiopaCurve, Yields, read_eiopa, read_life_table, read_yields
from longrates.equilibrium import Agent, Economy, Factors, Schedule, Sector, fit_economy
from longrates.life import (
    LifeTable,
    Lifetime,
    Makeham,
    PiecewiseHazard,
    Weibull,
    annuity,
    death_benefit,
)
from longrates.models import (
    CIR,
    AffineModel,
    Distribution,
    ForwardMeasure,
    HistoryFit,
    Paths,
    TwoFactorCIR,
    Vasicek,
)
from longrates.montecarlo import Estimate
from longrates.returns import average_return

__version__ = "0.1.0"

__all__ = [
    "CIR",
    "AffineModel",
    "Agent",
    "Curve",
    "CurveFit",
    "Distribution",
    "Economy",
    "EiopaCurve",
    "Estimate",
    "ExtendedCurve",
    "Factors",
    "FlatCurve",
    "ForwardMeasure",
    "HistoryFit",
    "LifeTable",
    "Lifetime",
    "Makeham",
    "Paths",
    "PiecewiseHazard",
    "Schedule",
    "Sector",
    "SmithWilson",
    "SvenssonCurve",
    "Swap",
    "TwoFactorCIR",
    "Vasicek",
    "Weibull",
    "Yields",
    "adjusted",
    "annuity",
    "average_return",
    "datasets",
    "death_benefit",
    "equilibrium",
    "fit_economy",
    "read_eiopa",
    "read_life_table",
    "read_yields",
    "returns",
]


def __getattr__(name: str) -> _ModuleType:
    # SymPy and Matplotlib are slow to import, so the two modules that need them load on first use.
    if name in ("symbolic", "book"):
        return _import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
