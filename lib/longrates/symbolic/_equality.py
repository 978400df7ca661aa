"""A check that two expressions are equal, which only a proof can pass."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from longrates.symbolic._typeset import Equation, Label

# Cheapest first. Each is an identity, so reaching 0 by any of them is a proof.
_ROUTES: tuple[Callable[[sp.Expr], sp.Expr], ...] = (
    lambda gap: gap,
    lambda gap: sp.expand(sp.numer(sp.together(gap))),
    sp.simplify,
    lambda gap: sp.simplify(gap.rewrite(sp.erf)),
    lambda gap: sp.simplify(sp.expand(gap.rewrite(sp.exp))),
    lambda gap: sp.simplify(sp.logcombine(sp.expand_log(gap, factor=True))),
)


def exact(name: str, value: Any) -> Any:
    """`value` as a SymPy object. Text is refused, since SymPy would run it as code."""
    if isinstance(value, list | tuple):
        return sp.ImmutableMatrix(_entries(name, value))
    if isinstance(value, sp.MatrixBase):
        return sp.ImmutableMatrix([_entries(name, row) for row in value.tolist()])
    try:
        expression = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expression = None
    if not isinstance(expression, sp.Expr):
        raise ValueError(f"{name} must be a SymPy expression or a number, got {value!r}")
    if expression.has(sp.nan, sp.zoo):
        raise ValueError(f"{name} is undefined: {expression}")
    return expression


def _entries(name: str, values: list[Any] | tuple[Any, ...]) -> list[Any]:
    return [_entries(name, x) if isinstance(x, list | tuple) else exact(name, x) for x in values]


def check_equal(derived: Any, expected: Any, *, name: str | None = None) -> sp.Eq:
    """Raise an error unless SymPy can prove that `derived` equals `expected`.

    Numerical agreement at sample points is never accepted as proof. Give symbols their assumptions,
    such as ``positive=True``: the proof must hold for every value that they allow.

    Parameters
    ----------
    derived, expected : SymPy expression, number, matrix or list
        The result of the derivation, and the formula as printed.
    name : str, optional
        LaTeX to show on the left of the equation, in place of `derived`.

    Returns
    -------
    sympy.Eq
        The equation, which a notebook typesets when it ends a cell.

    Raises
    ------
    AssertionError
        If equality cannot be proved. The message shows the remaining difference.

    Examples
    --------
    >>> import sympy as sp
    >>> x = sp.Symbol("x", real=True)
    >>> lr.symbolic.check_equal(sp.diff(sp.sin(x) ** 2, x), sp.sin(2 * x), name="f'")
    Eq(f', sin(2*x))
    >>> lr.symbolic.check_equal(sp.sqrt(x**2), x)
    Traceback (most recent call last):
    AssertionError: cannot show that Abs(x) equals x: they differ by -x + Abs(x)
    """
    left, right = exact("derived", derived), exact("expected", expected)
    shapes = [side.shape if side.is_Matrix else () for side in (left, right)]
    if shapes[0] != shapes[1]:
        raise AssertionError(f"the shapes differ: {shapes[0]} and {shapes[1]}")
    for one, other in zip(left, right, strict=True) if left.is_Matrix else [(left, right)]:
        if one != other and not any(route(one - other) == 0 for route in _ROUTES):
            raise AssertionError(
                f"cannot show that {one} equals {other}: they differ by {sp.simplify(one - other)}"
            )
    return Equation(left if name is None else Label(name), right, evaluate=False)
