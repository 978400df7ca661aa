"""Write the folder of an nbgrader course."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import nbformat
from jinja2 import TemplateError

from course._cells import notebook, read_cells
from course._numbers import draw, fill, set_names

CONFIG = Path(__file__).with_name("nbgrader_config.py.in")


def write_sets(folder: Path, seed: str) -> None:
    """Fill an empty folder with the settings, both versions of each set, and the gradebook."""
    shutil.copyfile(CONFIG, folder / CONFIG.stem)
    (folder / ".gitignore").write_text("*\n")  # so that no answer or mark is committed by accident
    for name in set_names():
        try:
            cells = read_cells(fill(name, draw(name, seed)))
        except (ImportError, TemplateError, ValueError) as error:
            raise RuntimeError(f"course/sets/{name}.md cannot be read: {error}") from error
        source = folder / "source" / name
        source.mkdir(parents=True)
        nbformat.write(notebook(cells), source / f"{name}.ipynb")
    command = [sys.executable, "-m", "nbgrader", "generate_assignment", "*", "--log-level=WARN"]
    # nbgrader creates its gradebook with the program alembic, and make activates no environment.
    programs = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    subprocess.run(command, cwd=folder, check=True, env=os.environ | {"PATH": programs})
