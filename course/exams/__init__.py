"""Typeset the two examinations, each as a paper for students and as a marking scheme."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

_SOURCES = Path(__file__).parent
_SOLUTION = re.compile(r"\\begin\{solution\}.*?\\end\{solution\}", re.DOTALL)


def build_exams(folder: Path) -> list[Path]:
    """Write the two papers and their marking schemes into a folder, and return the four PDFs.

    Raises
    ------
    FileNotFoundError
        If latexmk or XeLaTeX is not installed.
    RuntimeError
        If a source does not compile. The folder is then left as it was.
    """
    for program in ("latexmk", "xelatex"):
        if shutil.which(program) is None:
            raise FileNotFoundError(
                f"The examinations need {program}, which was not found. Install TeX Live or "
                "MacTeX. On Debian or Ubuntu, run: apt-get install latexmk texlive-xetex "
                "texlive-latex-extra texlive-fonts-recommended lmodern"
            )
    documents = {}
    for name in ("midterm", "final"):
        source = (_SOURCES / f"{name}.tex").read_text(encoding="utf-8")
        documents[f"{name}.pdf"] = _typeset(name, _SOLUTION.sub("", source))
        documents[f"{name}-scheme.pdf"] = _typeset(name, r"\def\markingscheme{}" + source)
    folder.mkdir(parents=True, exist_ok=True)
    for name, document in documents.items():
        (folder / name).write_bytes(document)
    return [folder / name for name in documents]


def _typeset(name: str, source: str) -> bytes:
    """Compile one document in a temporary folder, and return its PDF."""
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copy(_SOURCES / "examination.cls", scratch)
        Path(scratch, f"{name}.tex").write_text(source, encoding="utf-8")
        command = ["latexmk", "-xelatex", "-interaction=nonstopmode", "-halt-on-error", name]
        run = subprocess.run(
            command, cwd=scratch, capture_output=True, encoding="utf-8", errors="replace"
        )
        if run.returncode:
            raise RuntimeError(f"{name}.tex did not compile:\n{run.stdout[-2000:]}{run.stderr}")
        return Path(scratch, f"{name}.pdf").read_bytes()
