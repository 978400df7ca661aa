"""The compiled time steps of the equation for a bond's log price.

With the generator L of the state (s, z) and its covariance C, the log price w solves

    dw/dtau = L w + (grad w)' C (grad w) / 2 - max(s, floor),    w = 0 at tau = 0.

Far from the floor, on either side, w is linear in the state. Differences are exact there, so the
grid can be very coarse, and no price underflows. The equation is discretised by central
differences in s and by polynomial collocation in z. The right side F is quadratic in w, so the
step ``(I - J dt / 2) dw = F dt``, with the Jacobian J, is Kahan's method. It is symmetric in time,
which leaves an error in even powers of the step, and it needs one block tridiagonal solve.
"""

import numpy as np

from longrates._core import FloatArray
from longrates.numerics._compiler import cached_njit
from longrates.numerics._row_operations import LANES, combine_rows

_FAST = {"fastmath": {"contract", "reassoc", "arcp"}, "error_model": "numpy", "nogil": True}


@cached_njit(inline="always", **_FAST)
def _differences(s: FloatArray, i: int) -> tuple[float, float, float, float]:
    """The weights of the nodes below and above in the first derivative, then in the second.

    At either end the log price is taken to be linear.
    """
    if i == 0:
        return 0.0, 1 / (s[1] - s[0]), 0.0, 0.0
    down = s[i] - s[i - 1]
    if i == s.size - 1:
        return -1 / down, 0.0, 0.0, 0.0
    up = s[i + 1] - s[i]
    below, above = 1 / (down * (down + up)), 1 / (up * (down + up))
    return -up * below, down * above, 2 * below, 2 * above


@cached_njit(inline="always", **_FAST)
def _eliminate(rows: FloatArray) -> None:
    """Turn ``[M | B]`` into ``[. | inverse(M) B]``, by Gauss-Jordan with partial pivoting.

    The width of `rows` must be a multiple of `LANES`.
    """
    size, width = rows.shape
    for j in range(size):
        best = j
        for k in range(j + 1, size):
            if abs(rows[k, j]) > abs(rows[best, j]):
                best = k
        if best != j:
            for c in range(width):
                rows[j, c], rows[best, c] = rows[best, c], rows[j, c]
        scale, first = 1 / rows[j, j], (j + 1) // LANES * LANES
        for c in range(first, width, LANES):
            combine_rows(rows, c, scale, j, 0.0, j)
        for k in range(size):
            if k != j:
                factor = -rows[k, j]
                for c in range(first, width, LANES):
                    combine_rows(rows, c, 1.0, k, factor, j)


@cached_njit(**_FAST)
def march(
    dynamics: tuple[float, ...],
    floor: float,
    s: FloatArray,
    z: FloatArray,
    derivative: FloatArray,
    times: FloatArray,
) -> FloatArray:
    """Yields by maturity, s and z. `derivative` differentiates a polynomial's values at `z`."""
    slow, fast, drift, var_s, cov, var_z, drift_z = dynamics
    n, m = s.size, z.size
    second, transposed = derivative @ derivative, derivative.T.copy()
    yields = np.empty((times.size, n, m))
    for i in range(n):
        for j in range(m):
            yields[0, i, j] = max(s[i], floor)
    w, w_z, w_zz = np.zeros((n, m)), np.zeros((n, m)), np.zeros((n, m))
    rows = np.zeros((m, (2 * m // LANES + 1) * LANES))  # 2 m + 1 columns, and padding
    lower, product = np.empty((m, m)), np.zeros((m, m + 1))
    solved, change = np.empty((n, m, m + 1)), np.zeros((n + 1, m))
    for step in range(1, times.size):
        implicit = 2 / (times[step] - times[step - 1])
        np.dot(w, transposed, w_z)
        np.dot(w_z, transposed, w_zz)
        for i in range(n):
            below, above, below2, above2 = _differences(s, i)
            if i == 0 and drift - slow * s[0] < 0:
                above = 0.0  # a path from here never returns to the floor, so the price is flat
            down, up = max(i - 1, 0), min(i + 1, n - 1)
            for j in range(m):  # a row of (2 / dt - J) dw = 2 F
                fall, rise = w[down, j] - w[i, j], w[up, j] - w[i, j]
                w_s, w_ss = below * fall + above * rise, below2 * fall + above2 * rise
                w_sz = below * (w_z[down, j] - w_z[i, j]) + above * (w_z[up, j] - w_z[i, j])
                mu_s, mu_z = drift - slow * s[i] - (fast - slow) * z[j], drift_z - fast * z[j]
                # The drifts under the bond's forward measure.
                b_s = mu_s + var_s * w_s + cov * w_z[i, j]
                b_z = mu_z + cov * w_s + var_z * w_z[i, j]
                rows[j, 2 * m] = (
                    (var_s * w_ss + 2 * cov * w_sz + var_z * w_zz[i, j])
                    + ((mu_s + b_s) * w_s + (mu_z + b_z) * w_z[i, j])
                    - 2 * max(s[i], floor)
                )
                for k in range(m):
                    slope = derivative[j, k]
                    lower[j, k] = -cov * below * slope
                    rows[j, k] = (cov * (below + above) - b_z) * slope - var_z / 2 * second[j, k]
                    rows[j, m + k] = -cov * above * slope
                to_down, to_up = var_s / 2 * below2 + b_s * below, var_s / 2 * above2 + b_s * above
                lower[j, j] -= to_down
                rows[j, j] += implicit + to_down + to_up
                rows[j, m + j] -= to_up
            if i > 0:
                if m == 1:  # a call to BLAS would take longer than all the rest
                    for k in range(2):
                        product[0, k] = lower[0, 0] * solved[i - 1, 0, k]
                else:
                    np.dot(lower, solved[i - 1], product)
                for j in range(m):
                    for k in range(m):
                        rows[j, k] -= product[j, k]
                    rows[j, 2 * m] -= product[j, m]
            _eliminate(rows)
            for j in range(m):
                for k in range(m + 1):
                    solved[i, j, k] = rows[j, m + k]
        for i in range(n - 1, -1, -1):
            for j in range(m):
                total = solved[i, j, m]
                for k in range(m):
                    total -= solved[i, j, k] * change[i + 1, k]
                change[i, j] = total
                w[i, j] += total
                yields[step, i, j] = -w[i, j] / times[step]
    return yields
