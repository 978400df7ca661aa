"""Building and refreshing, on a book of one page."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from longrates.publishing._build import _SLOWEST, _execute, build
from longrates.publishing._chapters import notebooks
from longrates.publishing._refresh import refresh

pytestmark = pytest.mark.expensive

ROOT = Path(__file__).parents[2]


@pytest.fixture
def page(tmp_path, monkeypatch):
    monkeypatch.setenv("LONGRATES_DATA", str(tmp_path))
    monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path / name)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: chapters/page\n")
    (tmp_path / "_config.yml").write_text("execute: {execute_notebooks: 'off'}\n")
    (tmp_path / "chapters").mkdir()

    def write(code="print(6 * 7, 'fresh')", prose="# Title", datasets=()):
        stored = new_code_cell(code, outputs=[new_output("stream", text="stale answer")])
        metadata = {
            "kernelspec": {"name": "python3", "display_name": "Python 3"},
            "language_info": {"name": "python"},
            "longrates": {"datasets": list(datasets)},
        }
        path = tmp_path / "chapters" / "page.ipynb"
        nbformat.write(
            new_notebook(cells=[new_markdown_cell(prose), stored], metadata=metadata), path
        )
        return path

    return write


def built(root):
    return (build(root, root).parent / "chapters" / "page.html").read_text("utf-8")


def offered(root):
    return nbformat.read(root / "_build/html/_sources/chapters/page.ipynb", as_version=4)


def test_a_chapter_runs_only_if_its_file_is_at_hand(page, tmp_path, capsys):
    before = page(datasets=["fed_yields"]).read_bytes()
    assert "stale answer" in built(tmp_path)
    assert "shows its stored outputs: feds200628.csv is neither" in capsys.readouterr().out
    (tmp_path / "feds200628.csv").touch()
    assert "42 fresh" in built(tmp_path)
    assert offered(tmp_path).cells[1].outputs[0].text == "42 fresh\n"
    assert "stored outputs" not in capsys.readouterr().out
    assert (tmp_path / "chapters" / "page.ipynb").read_bytes() == before


def test_the_slowest_chapters_start_first_and_exist(page, tmp_path, monkeypatch):
    assert set(_SLOWEST) <= {path.stem for path in notebooks(ROOT)}
    slow = page().rename(tmp_path / f"chapters/{_SLOWEST[0]}.ipynb")
    quick = page().rename(tmp_path / "chapters/a.ipynb")
    monkeypatch.setattr("os.cpu_count", lambda: 1)
    monkeypatch.setattr("longrates.publishing._build.refresh", (started := []).append)
    _execute(tmp_path)
    assert started == [slow, quick]


def test_a_failed_cell_or_a_warning_stops_the_build(page, tmp_path):
    page(code="assert 1 > 2")
    with pytest.raises(ValueError, match=r"page\.ipynb failed"):
        build(tmp_path, tmp_path)
    page(prose="# Title\n{ref}`nowhere`")
    with pytest.raises(subprocess.CalledProcessError):
        build(tmp_path, tmp_path)


def test_a_cells_warning_goes_to_the_terminal_and_not_to_the_page(page, tmp_path, capsys):
    page(code="import warnings\nwarnings.warn('mind ' + 'the step')\nprint(6 * 7, 'fresh')")
    html = built(tmp_path)
    assert "42 fresh" in html
    assert "mind the step" not in html
    assert re.search(r"page\.ipynb warns: .*mind the step", capsys.readouterr().out)


def test_a_readers_page_is_built_as_written_with_the_readers_words(page, tmp_path):
    path = page(prose='(top)=\n# Title\nMy note on [it](page.ipynb#cell-id=a "{ref}`top`").')
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.append(new_markdown_cell("Second caption", metadata={"tags": ["lab-only"]}))
    nbformat.write(notebook, path)
    before = path.read_bytes()
    path.with_name("draft.ipynb").write_text("not in the book, and no notebook")
    with (tmp_path / "_config.yml").open("a") as settings:
        settings.write("only_build_toc_files: true\n")
    html = (build(tmp_path, tmp_path, execute=False).parent / "chapters/page.html").read_text()
    assert 'My note on <a class="reference internal" href="#top">' in html
    assert "Second caption" not in html
    assert offered(tmp_path) == notebook  # as the reader has it, so a student gains no solution
    assert path.read_bytes() == before


def test_a_check_is_neither_run_nor_offered_but_a_readers_hidden_cell_is(page, tmp_path):
    path = page(code="print(answer, 'fresh')")
    notebook = nbformat.read(path, as_version=4)
    notebook.cells[1:1] = [
        new_code_cell("answer = 6 * 7", metadata={"tags": ["remove-cell"]}),
        new_code_cell("assert answer == 41", metadata={"tags": ["remove-cell", "check"]}),
    ]
    nbformat.write(notebook, path)
    assert "42 fresh" in built(tmp_path)
    code = [cell.source for cell in offered(tmp_path).cells[1:]]
    assert code == ["answer = 6 * 7", "print(answer, 'fresh')"]
    with pytest.raises(CellExecutionError, match="answer == 41"):
        refresh(path)


def test_a_chapter_has_a_binder_button_only_once_there_is_an_address(page, tmp_path, monkeypatch):
    page()
    with (tmp_path / "_config.yml").open("a") as settings:  # as the book's own has
        settings.write("sphinx: {config: {html_theme_options: {navbar_persistent: []}}}\n")

    def links(address):
        monkeypatch.setenv("LONGRATES_REPOSITORY", address)
        html = (build(tmp_path, tmp_path, execute=False).parent / "chapters/page.html").read_text()
        return re.findall(r'href="(https://[^"]*(?:binder|colab|github.com)[^"]*)"', html)

    assert links("") == []
    assert links("https://github.com/owner/name.git") == [
        "https://mybinder.org/v2/gh/owner/name/main?urlpath=lab/tree/the-long-rate/chapters/page.ipynb"
    ]
    assert "longrates lab the-long-rate --copy-only" in (ROOT / ".binder/postBuild").read_text()
    with pytest.raises(ValueError, match="LONGRATES_REPOSITORY must be like"):
        links("owner/name")


def test_refresh_stores_new_outputs_or_changes_nothing(page):
    refresh(path := page())
    assert nbformat.read(path, as_version=4).cells[1].outputs[0].text == "42 fresh\n"
    before = page(code="assert 1 > 2").read_bytes()
    with pytest.raises(CellExecutionError):
        refresh(path)
    assert path.read_bytes() == before


def test_a_skipped_test_fails_when_asked_to(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")  # the others only slow the start
    (tmp_path / "conftest.py").write_text((ROOT / "conftest.py").read_text())
    (tmp_path / "test_it.py").write_text("import pytest\ndef test_it(): pytest.skip('no')\n")
    command = [sys.executable, "-m", "pytest", "-p", "xdist.plugin", "--numprocesses=1"]
    codes = [
        subprocess.run([*command, *extra], cwd=tmp_path, capture_output=True).returncode
        for extra in ([], ["--fail-on-skip"])
    ]
    assert codes == [0, 1]
