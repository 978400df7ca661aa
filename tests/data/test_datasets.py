"""Looking for a publisher's file, and downloading it from a server on this machine."""

import hashlib
import pickle
import socket
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from statsmodels.datasets import macrodata

import longrates as lr
from longrates.data import _publishers as publishers

HEAD = b"Interest Rate,,(Unit : %)\nDate,1Y,10Y\n1974/9/24,9.5,8.5\n"
WHOLE = HEAD + b"2026/4/30,1.5,2.5\n"
BRITAIN = b"""year,variable_id,variable,section,unit,value
1801,consols-long-term-government-bond-yields,Long,Markets,"%, mean",3.5
1800,consols-long-term-government-bond-yields,Long,Markets,"%, mean",4.5
1799,bank-rate,Short,Markets,%,7
1800,bank-rate,Short,Markets,%,6
1801,bank-rate,Short,Markets,%,2
1801,sheep,Sheep,Farms,head,12
1800,consumer-price-index,Prices,Prices,index,20
1801,consumer-price-index,Prices,Prices,index,25
"""


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        status, length, body = self.server.reply
        self.send_response(status)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def cache(monkeypatch, tmp_path):
    monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path / name)
    return tmp_path / "longrates"


@pytest.fixture
def server(monkeypatch, cache):
    with HTTPServer(("127.0.0.1", 0), Publisher) as server:
        server.requests, server.reply = 0, (200, len(WHOLE), WHOLE)
        for name, source in publishers.SOURCES.items():
            url = f"http://127.0.0.1:{server.server_port}/{source.name}"
            monkeypatch.setitem(publishers.SOURCES, name, replace(source, url=url))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("LONGRATES_OFFLINE")
        monkeypatch.delenv("LONGRATES_DATA", raising=False)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def latest(**options):
    return lr.datasets.jgb_yields(**options).table.iloc[-1, -1]


def test_it_downloads_once(server, cache):
    assert latest() == latest() == 0.025
    assert server.requests == 1
    assert [(path.name, path.read_bytes()) for path in cache.iterdir()] == [
        ("jgbcme_all.csv", WHOLE)
    ]


def test_each_data_set_has_its_own_file(server, cache):
    server.reply = (200, None, b"Date,SVENY01\n1961-06-14,3\n2025-08-29,4\n")
    assert lr.datasets.fed_yields().kind == "zero"
    assert (cache / "feds200628.csv").is_file()


def test_the_users_folder_comes_before_the_cache(server, monkeypatch, tmp_path):
    monkeypatch.setenv("LONGRATES_DATA", str(tmp_path))
    assert latest() == 0.025
    (tmp_path / "jgbcme_all.csv").write_bytes(HEAD)
    assert latest() == 0.085
    assert server.requests == 1


def test_a_file_in_the_working_directory_spares_the_download(server, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jgbcme_all.csv").write_bytes(HEAD)
    assert latest() == 0.085
    assert server.requests == 0


def test_the_cache_comes_first_as_in_the_releases_and_says_so(server, monkeypatch, tmp_path):
    assert latest() == 0.025
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jgbcme_all.csv").write_bytes(WHOLE)
    assert latest() == 0.025
    (tmp_path / "jgbcme_all.csv").write_bytes(HEAD)
    with pytest.warns(UserWarning, match="in the working directory was not used"):
        assert latest() == 0.025
    monkeypatch.setenv("LONGRATES_DATA", str(tmp_path))
    assert latest() == 0.085


@pytest.mark.parametrize(("offline", "kind"), [("1", FileNotFoundError), ("0", OSError)])
def test_a_notebook_shows_only_the_advice(server, monkeypatch, offline, kind):
    monkeypatch.setenv("LONGRATES_OFFLINE", offline)
    with socket.socket() as deaf:  # it does not listen, so it refuses the connection
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}/all.csv"
        source = replace(publishers.SOURCES["jgb_yields"], url=url)
        monkeypatch.setitem(publishers.SOURCES, "jgb_yields", source)
        with pytest.raises(kind) as failure:
            latest()
    assert failure.type is kind
    shown = "\n".join(pickle.loads(pickle.dumps(failure.value))._render_traceback_())
    what, remedy, restoring = shown.splitlines()
    assert "jgbcme_all.csv" in what
    assert "HTTPConnectionPool" not in what
    assert f"Save {url} as jgbcme_all.csv in the working directory" in remedy
    assert "rename its notebook" in restoring


def test_offline_forbids_only_the_download(server, monkeypatch):
    monkeypatch.setenv("LONGRATES_OFFLINE", "1")
    with pytest.raises(FileNotFoundError, match=r"jgbcme_all\.csv.*LONGRATES_DATA"):
        latest()
    assert server.requests == 0
    monkeypatch.setenv("LONGRATES_OFFLINE", "0")
    latest()
    monkeypatch.setenv("LONGRATES_OFFLINE", "1")
    assert latest() == 0.025


@pytest.mark.parametrize(
    "reply",
    [
        (200, len(WHOLE), WHOLE[:-2]),  # broken off where the rest would still parse
        (200, None, WHOLE[:-6]),  # no stated length, broken within a row
        (200, None, HEAD),  # no stated length, broken between rows
        (200, None, b"<html>Down for maintenance</html>"),
        (200, 0, b""),
        (404, len(WHOLE), WHOLE),
    ],
)
def test_a_broken_transfer_leaves_the_cache_as_it_was(server, cache, reply):
    good, server.reply = server.reply, reply
    with pytest.raises(OSError, match=r"could not download jgbcme_all\.csv"):
        latest()
    assert not list(cache.iterdir())
    server.reply = good
    assert latest() == 0.025
    server.reply = reply
    with pytest.raises(OSError, match="could not download"):
        latest(refresh=True)
    assert [path.read_bytes() for path in cache.iterdir()] == [WHOLE]


def test_refresh_replaces_the_cached_copy(server):
    latest()
    server.reply = (200, None, WHOLE + b"2026/5/1,1,3\n")
    assert (latest(), latest(refresh=True), latest()) == (0.025, 0.03, 0.03)


def test_a_word_is_not_taken_for_a_wish_to_refresh(server):
    with pytest.raises(ValueError, match="refresh must be True or False, got 'no'"):
        latest(refresh="no")


@pytest.fixture
def pinned(server, monkeypatch):
    source = replace(publishers.SOURCES["uk_history"], sha256=hashlib.sha256(BRITAIN).hexdigest())
    monkeypatch.setitem(publishers.SOURCES, "uk_history", source)
    server.reply = (200, None, BRITAIN)
    return server


def test_a_pinned_file_is_downloaded_once_and_read_by_year(pinned, cache):
    for _ in range(2):
        assert lr.datasets.uk_history().to_dict("index") == {
            1800: {"consol_yield": 0.045, "bank_rate": 0.06, "consumer_prices": 20},
            1801: {"consol_yield": 0.035, "bank_rate": 0.02, "consumer_prices": 25},
        }
    assert pinned.requests == 1
    assert [path.name for path in cache.iterdir()] == ["uk_millennium_annual.csv"]


@pytest.mark.parametrize("body", [BRITAIN[:-2], BRITAIN.replace(b"3.5", b"3.6"), b""])
def test_a_download_with_another_hash_stays_out_of_the_cache(pinned, cache, body):
    pinned.reply = (200, None, body)
    with pytest.raises(OSError, match=r"could not download uk_millennium_annual\.csv.*SHA-256"):
        lr.datasets.uk_history()
    assert not list(cache.iterdir())


@pytest.mark.parametrize("own", [True, False])
def test_an_altered_copy_is_refused_and_left_alone(pinned, cache, monkeypatch, tmp_path, own):
    monkeypatch.setenv("LONGRATES_DATA", str(tmp_path))
    cache.mkdir()
    copy = (tmp_path if own else cache) / "uk_millennium_annual.csv"
    copy.write_bytes(altered := BRITAIN.replace(b"3.5", b"3.6"))
    with pytest.raises(ValueError, match="is not the published file") as refusal:
        lr.datasets.uk_history()
    assert str(copy) in str(refusal.value)
    assert (pinned.requests, copy.read_bytes()) == (0, altered)
    assert lr.datasets.uk_history(refresh=True).loc[1801, "consol_yield"] == 0.035


def test_the_advice_gives_the_name_to_save_a_file_under(cache, monkeypatch):
    monkeypatch.delenv("LONGRATES_DATA", raising=False)
    monkeypatch.setenv("LONGRATES_OFFLINE", "1")
    with pytest.raises(FileNotFoundError, match=r"/annual\.csv as uk_millennium_annual\.csv"):
        lr.datasets.uk_history()


def test_the_published_history_has_three_centuries_and_no_gap(published):
    published("uk_millennium_annual.csv")
    history = lr.datasets.uk_history()
    assert history.index.tolist() == list(range(1703, 2017))
    consols = history["consol_yield"]
    np.testing.assert_allclose(consols[[1703, 1900, 1974]], [0.06, 0.02547417, 0.15173333], 1e-6)
    assert round(consols.mean(), 4) == 0.0448
    assert history.loc[2016, "bank_rate"] == 0.0025
    assert history.loc[2015, "consumer_prices"] == pytest.approx(100)


def test_bills_give_back_the_quoted_prices():
    bills = lr.datasets.treasury_bills()
    assert [f"{day:%Y-%m}" for day in bills.index[[0, 1, -1]]] == ["1959-01", "1959-04", "2009-07"]
    quoted = macrodata.load_pandas().data["tbilrate"] / 100
    np.testing.assert_allclose(np.exp(-bills * 91 / 365), 1 - quoted * 91 / 360)
