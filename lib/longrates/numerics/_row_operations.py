"""The row operation of Gaussian elimination, on several columns at once, for compiled loops.

The compiler vectorises a loop over a row only after tests of its length and of overlap. For a row
of twenty entries those take longer than the arithmetic, so here the vectors are explicit.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]  # Numba's own code generator
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8  # a processor with shorter vectors takes them in parts


def _combine_rows(_: Any, rows: Any, first: Any, a: Any, i: Any, b: Any, j: Any) -> Any:
    """``rows[i] = a * rows[i] + b * rows[j]``, in the `LANES` columns from `first` on.

    `rows` is a C-contiguous matrix of floats. Nothing checks that it has those columns.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        rows, first, a, i, b, j = values
        kind, vector = signature.args[0], ir.VectorType(ir.DoubleType(), LANES)
        matrix = context.make_array(kind)(context, builder, rows)

        def address(row: Any) -> Any:
            entry = cgutils.get_item_pointer(context, builder, kind, matrix, [row, first])
            return builder.bitcast(entry, vector.as_pointer())

        def multiple(factor: Any, row: Any) -> Any:
            factors = vector(ir.Undefined)
            for lane in range(LANES):
                factors = builder.insert_element(factors, factor, ir.IntType(32)(lane))
            return builder.fmul(factors, builder.load(address(row), align=8), flags=["contract"])

        total = builder.fadd(multiple(a, i), multiple(b, j), flags=["contract"])
        builder.store(total, address(i), align=8)

    index, number = types.intp, types.float64
    return types.void(number[:, ::1], index, number, index, number, index), generate


# Numba supplies the first argument, which its own annotations do not say.
combine_rows: Callable[..., None] = intrinsic(_combine_rows)
