"""Run chapters and store their outputs. ``make refresh`` runs this module."""

import asyncio
import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from longrates._core._files import writable_target, write_whole
from longrates.publishing._chapters import notebooks, why_not_runnable


def refresh(path: Path) -> None:
    """Run a notebook from the top and store its outputs. If it fails, the file stays as it was."""
    notebook = nbformat.read(path, as_version=4)
    folder = {"metadata": {"path": path.parent}}
    client = NotebookClient(notebook, timeout=600, record_timing=False, resources=folder)
    client.extra_arguments = ["--IPKernelApp.log_level=ERROR"]
    # A build's kernels fill the cores, and the idle threads of their linear algebra would spin.
    settings = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "LONGRATES_OFFLINE": "1"}
    # The blocking `execute` would leave an event loop open in each thread that calls it.
    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        runner.run(client.async_execute(env=settings))
    notebook.metadata.language_info.pop("version", None)
    write_whole({writable_target(path): f"{nbformat.writes(notebook)}\n".encode()})


def _main(named: list[Path]) -> None:
    for path in named or notebooks(Path.cwd()):
        if not path.is_file():
            sys.exit(f"There is no notebook {path}.")
        if reason := why_not_runnable(path):
            if named:
                sys.exit(f"Cannot refresh {path}: {reason}.")
            print(f"{path.name} keeps its stored outputs: {reason}.")
            continue
        refresh(path)
        print(f"Refreshed {path.name}")


if __name__ == "__main__":
    _main([Path(name) for name in sys.argv[1:]])
