"""The law of the time until death."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, gamma

from longrates import _checks
from longrates._checks import FloatArray, Values
from longrates._steps import StepFunction, set_steps


class Lifetime(ABC):
    """The years that someone alive today has left.

    The base of every lifetime. Times count from today and not from birth. The methods
    broadcast over arrays and return a float for a scalar.

    Examples
    --------
    >>> life = lr.Weibull(scale=46, shape=3)
    >>> isinstance(life, lr.Lifetime)
    True
    >>> round(life.survival(46), 4), round(life.hazard(46), 4), round(life.density(46), 4)
    (0.3679, 0.0652, 0.024)
    """

    def survival(self, time: ArrayLike) -> Values:
        """Probability of being alive in `time` years."""
        return _checks.unwrap(self._survival(_checks.numbers("time", time, "non-negative")))

    def hazard(self, time: ArrayLike) -> Values:
        """Force of mortality: the death rate, per year, among those alive at `time`."""
        years = _checks.numbers("time", time, "non-negative")
        with np.errstate(over="ignore"):
            return _checks.result("the hazard", self._hazard(years), time=years)

    def density(self, time: ArrayLike) -> Values:
        """Probability density of the time of death: the hazard times the survival."""
        years = _checks.numbers("time", time, "non-negative")
        alive = self._survival(years)
        with np.errstate(over="ignore", invalid="ignore"):
            density = np.where(alive > 0, alive * self._hazard(years), 0.0)
        return _checks.result("the density", density, time=years)

    @property
    @abstractmethod
    def life_expectancy(self) -> float:
        """The mean of the years left."""

    def _survival(self, time: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            return np.exp(-self._cumulative_hazard(time))

    @abstractmethod
    def _hazard(self, time: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _cumulative_hazard(self, time: FloatArray) -> FloatArray: ...


@dataclass(frozen=True, kw_only=True)
class Weibull(Lifetime):
    """A lifetime with survival ``exp(-(time / scale) ** shape)``.

    Parameters
    ----------
    scale : float
        The years by which 63% have died.
    shape : float
        Above 1, the hazard rises with time.

    Examples
    --------
    Severino (2025) writes the survival as ``exp(-gamma * time**3)``:

    >>> life = lr.Weibull(scale=1e-5 ** (-1 / 3), shape=3)
    >>> round(life.survival(50), 4), round(life.life_expectancy, 1)
    (0.2865, 41.4)
    """

    scale: float
    shape: float

    def __post_init__(self) -> None:
        _checks.set_number(self, "scale", "positive")
        _checks.set_number(self, "shape", "positive")

    @property
    def life_expectancy(self) -> float:
        """The mean of the years left."""
        mean = self.scale * float(gamma(1 + 1 / self.shape))
        return float(_checks.result("the life expectancy", mean))

    def _hazard(self, time: FloatArray) -> FloatArray:
        if self.shape < 1:
            wanted = "positive, because a shape below 1 has an infinite hazard at 0"
            _checks.require("time", time, time > 0, wanted)
        return self.shape / self.scale * (time / self.scale) ** (self.shape - 1)

    def _cumulative_hazard(self, time: FloatArray) -> FloatArray:
        return (time / self.scale) ** self.shape


@dataclass(frozen=True, kw_only=True)
class PiecewiseHazard(Lifetime):
    """A lifetime whose hazard is constant between given times.

    Parameters
    ----------
    starts : sequence of float
        The years from today at which each hazard takes over. The first is 0.
    hazards : sequence of float
        Death rates per year, one for each start. The last holds for ever.

    Examples
    --------
    >>> life = lr.PiecewiseHazard(starts=[0, 20], hazards=[0.01, 0.1])
    >>> life.hazard([19, 20]), round(life.survival(30), 4)
    (array([0.01, 0.1 ]), 0.3012)
    """

    starts: Sequence[float]
    hazards: Sequence[float]

    def __post_init__(self) -> None:
        _checks.warn_if_percent("one of the hazards", set_steps(self, "hazards", "non-negative"))

    @property
    def life_expectancy(self) -> float:
        """The mean of the years left."""
        if self.hazards[-1] == 0:
            raise ValueError("the life expectancy is infinite: the last of the hazards is 0")
        spans = np.diff(self.starts)
        lived = np.append(spans * exprel(-spans * self.hazards[:-1]), 1 / self.hazards[-1])
        mean = self._survival(np.array(self.starts)) @ lived
        return float(_checks.result("the life expectancy", mean))

    def _hazard(self, time: FloatArray) -> FloatArray:
        return StepFunction(self.starts, self.hazards).at(time)

    def _cumulative_hazard(self, time: FloatArray) -> FloatArray:
        return StepFunction(self.starts, self.hazards).integral(time)
