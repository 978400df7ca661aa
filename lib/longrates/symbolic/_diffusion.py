"""Ito's formula, the generator and Girsanov's theorem for a diffusion in several dimensions."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import sympy as sp

from longrates.symbolic._equality import exact


class Differential(NamedTuple):
    """``drift dt + volatility dW``, as `Diffusion.ito` returns it.

    Attributes
    ----------
    drift : SymPy expression
        The coefficient of dt.
    volatility : SymPy matrix
        A row, with the coefficient of each Brownian motion.

    Examples
    --------
    >>> import sympy as sp
    >>> w = sp.Symbol("w")
    >>> drift, volatility = lr.symbolic.Diffusion(state=w, drift=0, volatility=1).ito(w**2)
    >>> drift, volatility[0]
    (1, 2*w)
    """

    drift: sp.Expr
    volatility: sp.ImmutableMatrix


def _matrix(name: str, value: Any) -> sp.ImmutableMatrix:
    entries = exact(name, value)
    return entries if entries.is_Matrix else sp.ImmutableMatrix([entries])


def _column(name: str, value: Any, size: int, each: str) -> sp.ImmutableMatrix:
    entries = _matrix(name, value)
    if len(entries) != size or 1 not in entries.shape:
        raise ValueError(f"{name} must have one entry for each {each}, {size} in all")
    return entries.reshape(size, 1)


@dataclass(frozen=True, kw_only=True)
class Diffusion:
    """The equation ``d(state) = drift dt + volatility dW``, in SymPy symbols.

    The Brownian motions in W are independent: correlation goes into `volatility`. The first
    three fields are stored as matrices, however they were given.

    Parameters
    ----------
    state : symbol, or list of symbols
        The state variables.
    drift : expression, or list of them
        The drift of each variable.
    volatility : expression, or list of rows
        A row for each variable, and a column for each Brownian motion. A flat list is one
        column, or the one row of a single variable.
    time : symbol, optional
        Needed by `ito` when the function depends on time itself.

    Examples
    --------
    >>> import sympy as sp
    >>> S, mu, sigma, r = sp.symbols("S mu sigma r", positive=True)
    >>> stock = lr.symbolic.Diffusion(state=S, drift=mu * S, volatility=sigma * S)
    >>> stock.ito(sp.log(S)).drift
    mu - sigma**2/2
    >>> stock.generator(S**2).factor()
    S**2*(2*mu + sigma**2)
    >>> stock.girsanov((mu - r) / sigma).drift[0].expand()
    S*r
    """

    state: Any
    drift: Any
    volatility: Any
    time: sp.Symbol | None = None

    def __post_init__(self) -> None:
        state = _matrix("state", self.state)
        size = len(state)
        if not size or not all(x.is_Symbol for x in state) or len(set(state)) < size:
            raise ValueError(f"state must be distinct SymPy symbols, got {self.state}")
        if self.time is not None and (not isinstance(self.time, sp.Symbol) or self.time in state):
            raise ValueError(f"time must be a SymPy symbol outside the state, got {self.time}")
        volatility = _matrix("volatility", self.volatility)
        if size == 1 and volatility.cols == 1:
            volatility = volatility.T
        if volatility.rows != size:
            raise ValueError(f"volatility must have one row for each variable, {size} in all")
        object.__setattr__(self, "state", state.reshape(size, 1))
        object.__setattr__(self, "drift", _column("drift", self.drift, size, "variable"))
        object.__setattr__(self, "volatility", volatility)

    def generator(self, function: Any) -> sp.Expr:
        """The infinitesimal generator applied to `function`: its drift, with time held fixed."""
        f = self._function(function)
        covariance = self.volatility * self.volatility.T
        curvature = (covariance * sp.hessian(f, list(self.state))).trace()
        return (self._gradient(f) * self.drift)[0] + curvature / 2

    def ito(self, function: Any) -> Differential:
        """Ito's formula: the differential of a function of the state and of `time`."""
        f = self._function(function)
        ageing = 0 if self.time is None else f.diff(self.time)
        return Differential(ageing + self.generator(f), self._gradient(f) * self.volatility)

    def girsanov(self, price_of_risk: Any) -> Self:
        """The same process under the measure whose Brownian motion is ``dW + price_of_risk dt``.

        `price_of_risk` has one entry for each Brownian motion. The density of the new measure
        follows ``dL = -L price_of_risk dW``. The caller must verify that L is a true martingale.
        """
        shift = _column("price_of_risk", price_of_risk, self.volatility.cols, "Brownian motion")
        return replace(self, drift=self.drift - self.volatility * shift)

    def _gradient(self, function: sp.Expr) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix([[function.diff(x) for x in self.state]])

    def _function(self, function: Any) -> sp.Expr:
        f = exact("function", function)
        if f.is_Matrix:
            raise ValueError("function must be a single expression, not a list or a matrix")
        # Symbol("r") and Symbol("r", positive=True) print alike, and differentiate to 0.
        ours = {x.name: x for x in [*self.state, self.time] if x is not None}
        for symbol in f.free_symbols:
            if ours.get(symbol.name, symbol) != symbol:
                raise ValueError(f"function has a second symbol {symbol}, with other assumptions")
        return f
