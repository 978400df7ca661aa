"""The command behind ``make course``."""

import argparse
import sys
import tempfile
from pathlib import Path
from subprocess import CalledProcessError

from course._folder import write_sets
from course._numbers import set_names
from course.exams import build_exams


def main(arguments: list[str] | None = None) -> None:
    """Write a new course folder, or explain why not."""
    parser = argparse.ArgumentParser(prog="python -m course", description="Write a course to mark.")
    parser.add_argument("--seed", default="", help="any text, which you keep to yourself")
    parser.add_argument("--folder", default="my-course", help="a folder that does not exist yet")
    options = parser.parse_args(arguments)
    if not options.seed.strip():
        sys.exit(
            "The course needs a seed, from which it draws its numbers. Choose a phrase that"
            " students cannot guess, keep a note of it, and run: make course SEED='your phrase'"
        )
    folder = Path(options.folder).expanduser().resolve()
    if folder.exists():
        sys.exit(
            f"{folder} already exists, and may hold submissions, marks or your own edits, so"
            " nothing was written. Name a new folder: make course SEED=... FOLDER=another-course"
        )
    try:
        no_exams = _write(folder, options.seed)
    except (OSError, RuntimeError, CalledProcessError) as error:
        sys.exit(f"The course was not written to {folder}. {error}")
    print(f"Wrote {len(set_names())} problem sets to {folder}.")
    print("Students get only what is in its folder release. See course/README.md for the rest.")
    if no_exams:
        print(f"The examinations' PDFs were not written. {no_exams}")
        print("To get them later, make a course in another folder, and copy its folder exams.")
    else:
        print("The examinations and their marking schemes are in its folder exams.")


def _write(folder: Path, seed: str) -> str:
    """Write the course, and return the reason if it has no examinations."""
    no_exams = ""
    folder.parent.mkdir(parents=True, exist_ok=True)
    # The folder appears only when it is complete, so that a failed run can simply be repeated.
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".course-") as scratch:
        draft = Path(scratch, "course")
        draft.mkdir()
        write_sets(draft, seed)
        exams = Path(scratch, "exams")
        exams.mkdir()
        try:
            build_exams(exams)
        except FileNotFoundError as error:
            no_exams = str(error)
        else:
            exams.rename(draft / "exams")
        draft.rename(folder)
    return no_exams


if __name__ == "__main__":
    main()
