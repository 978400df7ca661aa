"""The data sets that the book uses.

A publisher's file is looked for in the folder that the environment variable ``LONGRATES_DATA``
names, then in the user's cache, and then in the working directory, which for a notebook is its
own folder. Otherwise it is downloaded into the cache.
``LONGRATES_OFFLINE=1`` forbids the download. A failed download leaves the cache as it was.
"""

import pandas as pd

from longrates.curves._quotes import from_discount_basis
from longrates.data import Yields, read_yields
from longrates.data._publishers import SOURCES, locate

__all__ = [
    "carbon_damages",
    "fed_yields",
    "jgb_yields",
    "treasury_bills",
    "uk_history",
    "us_real_rates",
]


def fed_yields(*, refresh: bool = False) -> Yields:
    """US Treasury zero yields, daily since 1961, from the Federal Reserve Board.

    The file is ``feds200628.csv``, by Gürkaynak, Sack and Wright (2007). The Board revises it.

    Parameters
    ----------
    refresh : bool
        Download the latest file into the cache and return it, even if a copy is at hand.

    Examples
    --------
    >>> round(lr.datasets.fed_yields().curve("1993-01-04").zero_rate(10), 2)
    0.07
    """
    return read_yields(locate(SOURCES["fed_yields"], refresh=refresh))


def jgb_yields(*, refresh: bool = False) -> Yields:
    """Japanese government bond yields, daily since 1974, from the Ministry of Finance.

    The file is ``jgbcme_all.csv``.

    Parameters
    ----------
    refresh : bool
        Download the latest file into the cache and return it, even if a copy is at hand.

    Examples
    --------
    >>> float(lr.datasets.jgb_yields().table.loc["2024-03-01", 30].round(5))
    0.01722
    """
    return read_yields(locate(SOURCES["jgb_yields"], refresh=refresh))


def uk_history(*, refresh: bool = False) -> pd.DataFrame:
    """British interest rates and prices, for each year from 1703 to 2016.

    The file is ``uk_millennium_annual.csv``: Thomas and Dimsdale (2017), *A millennium of
    macroeconomic data for the UK*, version 3.1, Bank of England, as extracted by DataHub. It
    contains public sector information licensed under the Open Government Licence v3.0. It comes
    from a fixed commit, and a copy whose SHA-256 hash differs is refused.

    Parameters
    ----------
    refresh : bool
        Download the file into the cache again and return it, even if a copy is at hand.

    Returns
    -------
    pandas.DataFrame
        One row a year. Both rates are nominal, and are decimals as quoted, not converted to
        continuous compounding. ``consol_yield`` is the year's mean yield on consols, or on other
        long government debt in years without them. ``bank_rate`` is the Bank of England's rate at
        the end of the year. ``consumer_prices`` is an index, with 2015 at 100.

    Examples
    --------
    >>> history = lr.datasets.uk_history()
    >>> history.loc[1900, ["consol_yield", "bank_rate"]].round(4).tolist()
    [0.0255, 0.04]
    """
    rows = pd.read_csv(locate(SOURCES["uk_history"], refresh=refresh))
    series = rows.pivot(index="year", columns="variable_id", values="value")
    columns = {
        "consol_yield": series["consols-long-term-government-bond-yields"] / 100,
        "bank_rate": series["bank-rate"] / 100,
        "consumer_prices": series["consumer-price-index"],
    }
    return pd.DataFrame(columns).dropna()


def us_real_rates(*, refresh: bool = False) -> "pd.Series[float]":
    """The US one-year real rate in each December from 1954 to 2019.

    This is the series and the sample of Bauer and Rudebusch (2023): the one-year Treasury yield,
    from FRED, less the median forecast of inflation in the Livingston survey. The files are
    ``br2023_GS1.csv`` and ``br2023_MedianGrowthRate_CPI.csv``. They come from a fixed commit of a
    third party's copy of the authors' data, and a copy whose SHA-256 hash differs is refused.

    Parameters
    ----------
    refresh : bool
        Download the files into the cache again and use them, even if copies are at hand.

    Returns
    -------
    pandas.Series
        Decimals, indexed by year. As in the paper, each is the difference of two quoted rates,
        with no conversion to continuous compounding.

    Examples
    --------
    >>> lr.datasets.us_real_rates().loc[[1990, 2019]].round(4).tolist()
    [0.0327, -0.0046]
    """
    yields_file = locate(SOURCES["us_real_rates"], refresh=refresh)
    survey_file = locate(SOURCES["livingston_survey"], refresh=refresh)
    # Each yield is December's, although the file dates it at the start of its year.
    yields = pd.read_csv(yields_file, parse_dates=["DATE"], na_values=".")
    survey = pd.read_csv(survey_file, sep=";", decimal=",", parse_dates=["Date"])
    december = survey[survey["Date"].dt.month == 12]
    nominal = yields["GS1"].set_axis(yields["DATE"].dt.year)
    inflation = december["G_BP_To_12M"].set_axis(december["Date"].dt.year)
    real = (nominal - inflation).loc[1954:2019] / 100
    years = pd.Index(real.index, dtype=int, name="year")
    return pd.Series(real.to_numpy(), index=years, name="real_rate", dtype=float)


def carbon_damages(*, refresh: bool = False) -> "pd.Series[float]":
    """The damages from one more metric ton of carbon dioxide in 2015, in dollars of 2010.

    These are the marginal damages that Bauer and Rudebusch (2023) take from the DICE model as
    updated by Hänsel and others (2020). The file is ``br2023_dice_haensel_damages.csv``, and it is
    pinned like those of `us_real_rates`.

    Parameters
    ----------
    refresh : bool
        Download the file into the cache again and return it, even if a copy is at hand.

    Returns
    -------
    pandas.Series
        One entry for every fifth year from 2015 to 2510, which stands for a whole period of five
        years. The authors' social cost of carbon is the sum of the entries up to 2410, each
        discounted over ``year - 2015`` years.

    Examples
    --------
    >>> damages = lr.datasets.carbon_damages().loc[:2410]
    >>> round(float(damages @ lr.FlatCurve(0.03).discount(damages.index - 2015)))
    85
    """
    table = pd.read_csv(locate(SOURCES["carbon_damages"], refresh=refresh), index_col="year")
    return table["damages"]


def treasury_bills() -> "pd.Series[float]":
    """The US three-month Treasury bill rate, quarterly from 1959 to 2009. Needs no download.

    The series is ``tbilrate`` in the public-domain ``macrodata`` of statsmodels. Bills are
    quoted as a discount on a year of 360 days; here they are continuously compounded decimals.
    The index is the first day of each quarter.

    Examples
    --------
    >>> bills = lr.datasets.treasury_bills()
    >>> len(bills), round(float(bills.iloc[0]), 4)
    (203, 0.0287)
    """
    from statsmodels.datasets import macrodata  # slow to import

    data = macrodata.load_pandas().data
    months = {"year": data["year"], "month": 3 * data["quarter"] - 2, "day": 1}
    dates = pd.DatetimeIndex(pd.to_datetime(pd.DataFrame(months)), name="date")
    rate = from_discount_basis(data["tbilrate"].to_numpy() / 100, days=91)
    return pd.Series(rate, index=dates, name="rate", dtype=float)
