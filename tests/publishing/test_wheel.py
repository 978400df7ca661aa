"""The wheel that the site offers, from a checkout and from an installed package."""

import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest

from longrates.publishing._install_page import PAGE, offer_wheel
from longrates.publishing._wheel import NAME, repack, write_wheel

ROOT = Path(__file__).parents[2]


def contents(path):
    with ZipFile(path) as wheel:
        return {
            name: sorted(wheel.read(name).splitlines())
            if name.endswith("/RECORD")
            else wheel.read(name)
            for name in wheel.namelist()
        }


@pytest.mark.expensive
def test_an_installed_package_gives_back_the_wheel_from_which_it_came(tmp_path):
    wheel, packages = write_wheel(tmp_path), tmp_path / "packages"
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--quiet"]
    subprocess.run([*pip, "--target", packages, wheel], check=True)
    (packages / "longrates/notes.txt").write_text("A file that pip did not put here.")
    (again := tmp_path / "again").mkdir()
    assert contents(repack(packages, again)) == contents(wheel)


def test_a_users_data_beside_a_chapter_stays_out_of_the_wheel(tmp_path, monkeypatch):
    checkout = tmp_path / "checkout"
    ours = ["practice/workbench.ipynb", "back/notation.md", "back/references.bib", "_static/a.css"]
    theirs = ["practice/policies.xlsx", "practice/policies.csv", "practice/output/values.csv"]
    theirs += ["practice/.ipynb_checkpoints/workbench.ipynb", "practice/output/report.md"]
    for name in ours + theirs:
        (path := checkout / "chapters" / name).parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    for name in ("pyproject.toml", "README.md", "LICENSE", "_config.yml", "_toc.yml"):
        (checkout / name).write_bytes((ROOT / name).read_bytes())
    monkeypatch.setattr("longrates.publishing._wheel.source", lambda: checkout)
    with ZipFile(write_wheel(tmp_path)) as wheel:
        packed = [name.partition("/chapters/")[2] for name in wheel.namelist()]
    assert set(packed) - {""} == set(ours)


def test_a_package_with_no_record_of_its_files_is_reported(tmp_path):
    with pytest.raises(ValueError, match="install it again with pip"):
        repack(tmp_path, tmp_path)


def test_the_page_as_written_names_this_editions_wheel():
    """JupyterLab shows the page with no build to correct it."""
    text = (ROOT / PAGE).read_text("utf-8")
    assert text.count(NAME) == text.count(".whl") > 0


def test_a_page_of_another_edition_is_built_with_the_name_of_the_wheel_at_hand(tmp_path):
    (tmp_path / "_config.yml").write_text("only_build_toc_files: true\n")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: chapters/back/install\n")
    (page := tmp_path / PAGE).parent.mkdir(parents=True)
    page.write_text('pip install "longrates-0.0.1-py3-none-any.whl[book]"')
    offer_wheel(tmp_path, link=False)
    assert page.read_text() == f'pip install "{NAME}[book]"'
