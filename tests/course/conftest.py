from dataclasses import replace

import pytest


@pytest.fixture(scope="session")
def with_mistake():
    """A function that gives a set's cells with one of its typical mistakes made."""

    def make(cells, mistake):
        lines = mistake.source.splitlines()
        old, new = ("\n".join(x[1:] for x in lines if x[:1] in (sign, " ")) for sign in "-+")
        (answer,) = (cell for cell in cells if (cell.kind, cell.part) == ("answer", mistake.part))
        assert answer.source.count(old) == 1, f"{mistake.part} does not contain once:\n{old}"
        wrong = replace(answer, source=answer.source.replace(old, new))
        return [wrong if cell is answer else cell for cell in cells]

    return make


@pytest.fixture(scope="session")
def failures():
    """A function that runs cells in this process, and gives the error of each part that fails.

    Only a test may fail, and only by an assertion, so a mistake cannot lose marks by a typo.
    """

    def run(cells):
        names, failed = {}, {}
        for cell in cells:
            if cell.kind in ("given", "answer"):
                exec(cell.source, names)
            elif cell.kind == "test":
                try:
                    exec(cell.source, names)
                except AssertionError as error:
                    failed[cell.part] = error
        return failed

    return run
