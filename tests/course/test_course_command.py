"""``make course`` needs a seed, accepts any text as one, and never overwrites a folder."""

import os
import subprocess
from pathlib import Path

import pytest

from course import __main__ as command
from course._cells import read_cells
from course._numbers import draw

ROOT = Path(__file__).parents[2]


@pytest.fixture
def quick_sets(monkeypatch):
    """Stand in for the slow step, which test_marking.py covers."""
    monkeypatch.setattr(command, "write_sets", lambda folder, seed: (folder / "sets").touch())


@pytest.mark.parametrize("seed", [[], ["--seed="], ["--seed=  "]])
def test_there_is_no_default_seed(seed, tmp_path):
    with pytest.raises(SystemExit, match="make course SEED="):
        command.main([*seed, f"--folder={tmp_path / 'new'}"])
    assert not list(tmp_path.iterdir())


def test_an_existing_folder_is_left_alone(tmp_path):
    (tmp_path / "gradebook.db").write_text("marks")
    with pytest.raises(SystemExit, match=r"already exists.*FOLDER="):
        command.main(["--seed=a", f"--folder={tmp_path}"])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["marks"]


def test_the_sets_are_written_without_tex(quick_sets, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", "")
    command.main(["--seed=a", f"--folder={tmp_path / 'new'}"])
    assert [path.name for path in tmp_path.rglob("*")] == ["new", "sets"]
    assert "PDFs were not written. The examinations need latexmk" in capsys.readouterr().out


def test_a_failure_leaves_nothing_behind(quick_sets, tmp_path, monkeypatch):
    def fail(folder):
        raise RuntimeError("final.tex did not compile")

    monkeypatch.setattr(command, "build_exams", fail)
    with pytest.raises(SystemExit, match=r"final\.tex did not compile"):
        command.main(["--seed=a", f"--folder={tmp_path / 'new'}"])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("seed", ["two words", 'it\'s "$5" or $(less', "--a#b;`c`\\ é%=*"])
def test_make_passes_the_seed_unchanged(seed, tmp_path):
    python = tmp_path / "bin" / "python"
    python.parent.mkdir()
    python.write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    python.chmod(0o755)
    ready = f"--assume-old={tmp_path}/.longrates-installed"
    arguments = ["make", ready, "course", f"VENV={tmp_path}", f"SEED={seed}", "FOLDER=a b"]
    environment = {"PATH": os.environ["PATH"]}  # without the flags of an enclosing make
    run = subprocess.run(arguments, cwd=ROOT, env=environment, capture_output=True, check=True)
    assert run.stdout.decode().splitlines() == ["-m", "course", f"--seed={seed}", "--folder=a b"]


def test_a_seed_gives_the_same_numbers_everywhere():
    # The digest of "set1/quote_5/année", from sha256sum, ends in 7, which is 3 modulo 4.
    assert draw("set1", "année")["quote_5"] == 0.021


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("+++ tests 1b 5\n```python\npass\n```", "not one of the headers"),
        ("+++ test 1b\n```python\npass\n```", "not one of the headers"),
        ("+++ given\n```python\nx = 1\n```\nThe next problem.", "one block of code"),
        ("+++ answer 1b\n```python\nx = 1\n```", "BEGIN SOLUTION"),
        ("+++ test 1b 5\n```python\n### BEGIN HIDDEN TEST\nassert x\n```", "BEGIN HIDDEN TESTS"),
    ],
)
def test_a_mistyped_source_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read_cells(f"# Title\n{text}")
