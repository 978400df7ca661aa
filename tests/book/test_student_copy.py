"""The students' notebooks still run, each alone in an empty folder."""

import json

import nbformat
import pytest
from nbclient import NotebookClient

from longrates.book._chapters import notebooks, why_not_runnable
from longrates.book._copy import source
from longrates.book._solutions import without_solutions


@pytest.mark.parametrize("path", notebooks(source()), ids=lambda path: path.stem)
def test_runs_without_its_solutions(path, tmp_path):
    if reason := why_not_runnable(path):
        pytest.skip(reason)
    stripped = without_solutions(json.loads(path.read_bytes()))
    notebook = nbformat.reads(json.dumps(stripped), as_version=4)
    NotebookClient(notebook, timeout=600).execute(cwd=str(tmp_path))
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not [o for cell in code for o in cell.outputs if o.get("name") == "stderr"]
