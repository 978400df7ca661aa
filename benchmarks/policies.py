"""A book of monthly annuities at fractional ages, beside a vectorised sum in NumPy."""

import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import longrates as lr
from benchmarks.timing import compare, duration, header, peak_memory, race, row, size

LAW = lr.Makeham(a=0.00022, b=2.7e-6, c=1.124, age=0)
SURVIVORS = np.append(LAW.survival(np.arange(121)), 0)
TABLE = lr.LifeTable.from_survivors(SURVIVORS)
CURVE = lr.Vasicek(kappa=0.1, theta=0.04, sigma=0.01, r0=0.02)
COUNT = size(100_000, 1000)
DATES = {True: "deferred by whole months", False: "each on its own dates"}


def book(count: int, *, whole_months: bool = True) -> pd.DataFrame:
    """Pensions from 65, or from the first month after it, for people aged 30 to 95."""
    rng = np.random.default_rng(1)
    ages = rng.uniform(30, 95, count)
    wait = np.maximum(65 - ages, 0)
    deferrals = np.ceil(12 * wait) / 12 if whole_months else wait
    columns = {"age": ages, "amount": rng.uniform(1e3, 3e4, count), "deferral": deferrals}
    return pd.DataFrame(columns).assign(contract="annuity", frequency=12)


def numpy_sum(table: pd.DataFrame, *, whole_months: bool) -> NDArray[np.float64]:
    """Every payment of every policy, in blocks that stay in the cache.

    It sorts by age so as to skip the months in which nobody in a block is paid, and prices each
    month once if all are paid on the same dates.
    """
    ages, deferrals = table["age"].to_numpy(), table["deferral"].to_numpy()
    birthdays, values = np.arange(SURVIVORS.size), np.empty(ages.size)
    prices = np.asarray(CURVE.discount(np.arange(24 * SURVIVORS.size) / 12))
    for block in np.array_split(np.argsort(ages), ages.size // 100):
        age, wait = ages[block, None], deferrals[block, None]
        months = np.arange(int(12 * (birthdays[-1] - (age + wait).min())) + 1)
        times = wait + months / 12
        if whole_months:
            discount = prices[np.rint(12 * wait).astype(int) + months]
        else:
            discount = np.asarray(CURVE.discount(times))
        values[block] = np.einsum(
            "ij,ij->i", np.interp(age + times, birthdays, SURVIVORS), discount
        )
    return table["amount"].to_numpy() * values / 12 / np.interp(ages, birthdays, SURVIVORS)


def values(table: pd.DataFrame) -> NDArray[np.float64]:
    """From the table to the values, with the checks of its rows."""
    return lr.Policies(table=table).values(CURVE, TABLE).to_numpy()


def annuities() -> None:
    """With deferrals of whole months, and with each policy paid on its own dates."""
    for whole, dates in DATES.items():
        table = book(COUNT, whole_months=whole)
        times, (ours, theirs) = race(
            partial(values, table), partial(numpy_sum, table, whole_months=whole)
        )
        assert np.allclose(ours, theirs, rtol=1e-10, atol=0)
        total = lr.Policies(table=table).cash_flows(TABLE).value(CURVE)
        assert np.isclose(total, theirs.sum(), rtol=1e-10, atol=0)
        compare(f"{COUNT:,} monthly annuities, {dates}", "A NumPy sum", *times, goal=20)


def rising_book(count: int, *, whole_months: bool = True) -> pd.DataFrame:
    """The same pensions, most of which rise, with what is left of a guarantee of 5 or 10 years."""
    rng, table = np.random.default_rng(2), book(count, whole_months=whole_months)
    used = np.floor(12 * np.maximum(table["age"] - 65, 0)) / 12
    return table.assign(
        count=rng.integers(1, 4, count),
        escalation=rng.choice([0, 0.02, 0.025, 0.03, 0.05], count),
        guarantee=np.maximum(rng.choice([0, 5, 10], count) - used, 0),
    )


def numpy_benefits(table: pd.DataFrame, *, whole_months: bool) -> NDArray[np.float64]:
    """As `numpy_sum`. It raises each rate to each power once, and guarantees only early months."""
    ages, deferrals = table["age"].to_numpy(), table["deferral"].to_numpy()
    guaranteed = np.rint(12 * table["guarantee"].to_numpy())
    birthdays, values = np.arange(SURVIVORS.size), np.empty(ages.size)
    prices = np.asarray(CURVE.discount(np.arange(24 * SURVIVORS.size) / 12))
    rates, codes = np.unique(table["escalation"], return_inverse=True)
    levels = (1 + rates[:, None]) ** (np.arange(12 * SURVIVORS.size) // 12)
    for block in np.array_split(np.argsort(ages), ages.size // 100):
        age, wait, sure = ages[block, None], deferrals[block, None], guaranteed[block, None]
        months = np.arange(int(12 * (birthdays[-1] - (age + wait).min())) + 1)
        alive, early = np.interp(age + wait + months / 12, birthdays, SURVIVORS), int(sure.max())
        alive[:, :early] = np.where(months[:early] < sure, alive[:, :1], alive[:, :early])
        if whole_months:
            discount = prices[np.rint(12 * wait).astype(int) + months]
        else:
            discount = np.asarray(CURVE.discount(wait + months / 12))
        values[block] = np.einsum(
            "ij,ij,ij->i", alive, discount, levels[codes[block], : months.size]
        )
    amounts = (table["amount"] * table["count"]).to_numpy()
    return amounts * values / 12 / np.interp(ages, birthdays, SURVIVORS)


def benefits() -> None:
    """With counts, escalation and guarantees, on the same two kinds of dates."""
    for whole, dates in DATES.items():
        table = rising_book(COUNT, whole_months=whole)
        times, (ours, theirs) = race(
            partial(values, table), partial(numpy_benefits, table, whole_months=whole)
        )
        assert np.allclose(ours, theirs, rtol=1e-10, atol=0)
        total = lr.Policies(table=table).cash_flows(TABLE).value(CURVE)
        assert np.isclose(total, theirs.sum(), rtol=1e-10, atol=0)
        job = f"{COUNT:,} monthly annuities with escalation and guarantees, {dates}"
        compare(job, "A NumPy sum", *times, goal=20)


def reading() -> None:
    """An export with an identifier, two columns of words and seven of numbers."""
    table = rising_book(COUNT).round({"age": 4, "amount": 2, "deferral": 4, "guarantee": 4})
    table.insert(0, "policy_id", [f"P{i:07}" for i in range(COUNT)])
    table["sex"] = np.random.default_rng(3).choice(["F", "M"], COUNT)
    with TemporaryDirectory() as folder:
        table.to_csv(file := Path(folder, "policies.csv"), index=False)
        times, (ours, theirs) = race(partial(lr.read_policies, file), partial(pd.read_csv, file))
    pd.testing.assert_frame_equal(ours.table.reset_index(drop=True), theirs, check_dtype=False)
    compare(f"Reading {COUNT:,} policies from CSV", "`pandas.read_csv`", *times, goal=1 / 3)


def million() -> None:
    """Ten times the policies should take ten times the time, within 2 GB."""
    header("Policies", "`values`", "`cash_flows`", "Peak memory")
    for count in (COUNT, 10 * COUNT):
        command = [sys.executable, "-m", "benchmarks.policies", str(count)]
        *times, peak = map(float, subprocess.check_output(command, text=True).split())
        row(f"{count:,}", *map(duration, times), f"{peak / 1e6:.0f} MB")


if __name__ == "__main__":
    rows = book(int(sys.argv[1]))
    laps, _ = race(partial(values, rows), partial(lr.Policies(table=rows).cash_flows, TABLE))
    print(*laps, peak_memory())
