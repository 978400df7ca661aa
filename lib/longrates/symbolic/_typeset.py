"""Equations typeset as a person would write them."""

import sympy as sp
from sympy.printing.latex import LatexPrinter


class _Printer(LatexPrinter):  # type: ignore[misc]  # SymPy has no type stubs
    """Opens a sum with a positive term where it has one: ``T - t``, and not ``-t + T``."""

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        terms = list(super()._as_ordered_terms(expr, order))
        positive = (n for n, term in enumerate(terms) if not term.could_extract_minus_sign())
        return [terms.pop(next(positive, 0)), *terms]


class Label(sp.Symbol):  # type: ignore[misc]
    """A name typeset as it was written. A plain symbol has its ``_`` and ``^`` rearranged."""

    def _latex(self, printer: object) -> str:
        return str(self.name)


class Equation(sp.Eq):  # type: ignore[misc]
    def _latex(self, printer: object) -> str:
        return " = ".join(_Printer().doprint(side) for side in self.args)
