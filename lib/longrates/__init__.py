"""What is a payment due in 100 years worth today? The library beneath *The Long Rate*.

Time is in years. Rates are decimals, continuously compounded.
"""

import typing as _typing
from importlib import import_module as _import_module

__version__ = "0.3.0"

# Each name is loaded from its package on first use, so a bond's price does not wait for SymPy.
_HOMES = {
    "Swap": "adjusted",
    "Curve": "curves",
    "CurveFit": "curves",
    "ExtendedCurve": "curves",
    "FlatCurve": "curves",
    "GammaCurve": "curves",
    "MixtureCurve": "curves",
    "PiecewiseForward": "curves",
    "SmithWilson": "curves",
    "SmoothedForward": "curves",
    "SvenssonCurve": "curves",
    "EiopaCurve": "data",
    "Yields": "data",
    "read_cash_flows": "data",
    "read_eiopa": "data",
    "read_improvement_scale": "data",
    "read_life_table": "data",
    "read_policies": "data",
    "read_yields": "data",
    "Agent": "equilibrium",
    "Economy": "equilibrium",
    "Factors": "equilibrium",
    "Schedule": "equilibrium",
    "Sector": "equilibrium",
    "fit_economy": "equilibrium",
    "CashFlows": "life",
    "LifeTable": "life",
    "Lifetime": "life",
    "Makeham": "life",
    "PiecewiseHazard": "life",
    "Policies": "life",
    "Weibull": "life",
    "annuity": "life",
    "annuity_option": "life",
    "death_benefit": "life",
    "AffineModel": "models",
    "CIR": "models",
    "Distribution": "models",
    "ForwardMeasure": "models",
    "HistoryFit": "models",
    "MultiFactorVasicek": "models",
    "PanelFit": "models",
    "Paths": "models",
    "ShiftedModel": "models",
    "ShortRateModel": "models",
    "TwoFactorCIR": "models",
    "Vasicek": "models",
    "Estimate": "montecarlo",
    "average_return": "returns",
}
_PACKAGES = {*_HOMES.values(), "book", "datasets", "symbolic"}

if _typing.TYPE_CHECKING:  # what editors and type checkers see
    from longrates import adjusted as adjusted
    from longrates import book as book
    from longrates import datasets as datasets
    from longrates import equilibrium as equilibrium
    from longrates import returns as returns
    from longrates import symbolic as symbolic
    from longrates.adjusted import Swap as Swap
    from longrates.curves import *  # noqa: F403
    from longrates.data import *  # noqa: F403
    from longrates.equilibrium import Agent as Agent
    from longrates.equilibrium import Economy as Economy
    from longrates.equilibrium import Factors as Factors
    from longrates.equilibrium import Schedule as Schedule
    from longrates.equilibrium import Sector as Sector
    from longrates.equilibrium import fit_economy as fit_economy
    from longrates.life import *  # noqa: F403
    from longrates.models import *  # noqa: F403
    from longrates.montecarlo import *  # noqa: F403
    from longrates.returns import average_return as average_return
else:
    __all__ = sorted([*_HOMES, "adjusted", "datasets", "equilibrium", "returns"])

    def __getattr__(name: str) -> object:
        if name in _PACKAGES:
            return _import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = value = getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES, *_PACKAGES})
