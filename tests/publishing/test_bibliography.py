"""The BibTeX file, and the citations that the site makes of it."""

import re
from collections import Counter
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from pybtex.database import parse_file

from longrates.publishing._build import build
from longrates.publishing._citations import Citations

BIBLIOGRAPHY = Path(__file__).parents[2] / "chapters/back/references.bib"
ENTRIES = parse_file(BIBLIOGRAPHY, encoding="utf-8").entries
SETTINGS = """
bibtex_bibfiles: [chapters/references.bib]
sphinx:
  extra_extensions: [longrates.publishing.site_layout]
  config: {bibtex_default_style: longrates, bibtex_reference_style: longrates}
"""


def test_only_the_undated_works_lack_a_year():
    years = {key: entry.fields.get("year", "") for key, entry in ENTRIES.items()}
    undated = {key: year for key, year in years.items() if not re.fullmatch(r"\d{4}[a-z]?", year)}
    assert undated == dict.fromkeys(["BankOfEnglandCurves", "DeelstraDelbaen", "EIOPA"], "n.d.")


def test_no_word_is_split_by_braces():
    """Search would index the pieces. Type an accented letter as it is, and brace a whole word."""
    fields = re.findall(r"^ +\w+ *= (.*)", BIBLIOGRAPHY.read_text("utf-8"), re.MULTILINE)
    assert [field for field in fields if re.search(r"\w\{|\}\w", field)] == []


def test_no_two_works_are_cited_alike():
    """If two are, give them years such as 2016a and 2016b."""
    citations = Citations(BIBLIOGRAPHY)
    counts = Counter(citations.cite("cite:t", key) for key in ENTRIES)
    assert [words for words, count in counts.items() if count > 1] == []


@pytest.mark.expensive
def test_each_role_has_its_form_and_a_letter_tells_two_works_apart(tmp_path):
    forms = {
        ("cite:t", "Severino2025"): "Severino (2025)",
        ("cite:p", "Severino2025"): "(Severino, 2025)",
        ("cite:yearpar", "Severino2025"): "(2025)",
        ("cite:t", "GurkaynakSackWright2007"): "Gürkaynak et al. (2007)",
        ("cite:p", "HoLee1986,Ross2015"): "(Ho and Lee, 1986; Ross, 2015)",
        ("cite:t", "Treasury2025"): "HM Treasury (2025)",
        ("cite:yearpar", "First,Second"): "(2016a, 2016b)",
    }
    twins = """
    @misc{Second, author = {Author, Ann}, title = {Another work}, year = {2016b}}
    @misc{First, author = {Author, Ann}, title = {One work}, year = {2016a}}
    """
    (tmp_path / "chapters").mkdir()
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: chapters/page\n")
    (tmp_path / "_config.yml").write_text(SETTINGS)
    (bib := tmp_path / "chapters/references.bib").write_bytes(
        BIBLIOGRAPHY.read_bytes() + twins.encode()
    )
    roles = "\n\n".join(f"{{{role}}}`{keys}`" for role, keys in forms)
    (tmp_path / "chapters/page.md").write_text(f"# Title\n\n{roles}\n\n```{{bibliography}}\n```\n")
    page = build(tmp_path, tmp_path, execute=False).parent / "chapters/page.html"
    html = BeautifulSoup(page.read_bytes(), "html.parser")
    assert [each.text for each in html.select(".bibtex-citation")] == list(forms.values())
    citations = Citations(bib)
    assert [citations.cite(*role) for role in forms] == list(forms.values())
    assert [each.text for each in html.select(".bibliography-entry")][:2] == [
        "Author, A. (2016a). One work.",
        "Author, A. (2016b). Another work.",
    ]
