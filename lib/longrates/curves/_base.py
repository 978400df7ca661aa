"""What every discount curve can do."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from longrates import _checks
from longrates._checks import FloatArray, Values


class Curve(ABC):
    """Today's price of a sure payment, at every maturity up to `max_maturity`.

    The base of every curve and short-rate model. Its methods broadcast over arrays and
    return a float for a scalar.

    Attributes
    ----------
    max_maturity : float
        The longest maturity, in years, that the curve prices. It may be infinite.

    Examples
    --------
    >>> isinstance(lr.Vasicek(kappa=0.5, theta=0.04, sigma=0.01, r0=0.02), lr.Curve)
    True
    """

    max_maturity: float = math.inf

    def discount(self, maturity: ArrayLike) -> Values:
        """Price of 1 paid in `maturity` years. A price below the smallest float is 0."""
        years = self._maturity(maturity)
        return discount_from(self._zero_rate(years), years)

    def zero_rate(self, maturity: ArrayLike) -> Values:
        """Continuously compounded yield, ``-log(discount) / maturity``; the short rate at 0."""
        years = self._maturity(maturity)
        return _checks.result("the zero rate", self._zero_rate(years), maturity=years)

    def forward_rate(self, maturity: ArrayLike) -> Values:
        """Instantaneous forward rate, the slope of ``-log(discount)`` at `maturity`."""
        years = self._maturity(maturity)
        return _checks.result("the forward rate", self._forward_rate(years), maturity=years)

    def _maturity(self, maturity: ArrayLike) -> FloatArray:
        years = _checks.numbers("maturity", maturity, "non-negative")
        limit = f"at most {self.max_maturity:g} years, where this curve ends"
        _checks.require("maturity", years, ~beyond(years, self.max_maturity), limit)
        return years

    # Curves supply the rate and not the price, because the price underflows long before it.
    @abstractmethod
    def _zero_rate(self, maturity: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _forward_rate(self, maturity: FloatArray) -> FloatArray: ...


def check_curve(name: str, curve: object) -> None:
    """Raise unless `curve`, the argument called `name`, is a `Curve`."""
    if not isinstance(curve, Curve):
        raise ValueError(
            f"{name} must be a curve, such as a short-rate model, FlatCurve(0.03), "
            f"yields.curve(date), fit.curve or solution.mean_curve(), got {curve!r:.60}"
        )


def beyond(times: FloatArray, end: float) -> np.typing.NDArray[np.bool_]:
    """Whether `times` pass `end` by more than the rounding in a sum of steps."""
    return times > end * (1 + 1e-12)


def discount_from(zero_rate: FloatArray, maturity: FloatArray) -> Values:
    """The discount factor of a zero rate."""
    with np.errstate(over="ignore", under="ignore"):
        price = np.exp(-zero_rate * maturity)
    return _checks.result("the discount factor", price, maturity=maturity)
