"""Every built page, in headless Chromium."""

from functools import partial
from pathlib import Path

import matplotlib as mpl
import pytest

import longrates as lr
from longrates.publishing._moves import CHAPTERS, SECTIONS

ROOT = Path(__file__).parents[2]
PAGES = [
    path.relative_to(ROOT).with_suffix(".html").as_posix()
    for path in sorted((ROOT / "chapters").glob("*/*"))
    if path.suffix in (".ipynb", ".md")
]

INSPECT = """() => {
    const all = (selector) => [...document.querySelectorAll(selector)];
    const prose = document.querySelector("article")?.cloneNode(true);
    prose?.querySelectorAll("pre, code, script, mjx-container").forEach((node) => node.remove());
    return {
        unrendered: all(".math").filter((node) => !node.querySelector("mjx-container"))
            .map((node) => node.textContent),
        mistyped: all("mjx-merror, mjx-mtext[style*='red']").map((node) => node.outerHTML),
        markup: prose?.textContent.replace(/\\$\\d+,000/g, "")  // an amount in dollars
            .match(/.{0,20}(\\$|:::|\\\\[a-z]+|`).{0,20}/g) ?? [],
        images: all("img").filter((img) => !(img.naturalWidth && img.alt)).map((img) => img.src),
    };
}"""

UNFOLD = """() => document.querySelectorAll(".toggle-hidden")
    .forEach((node) => node.classList.remove("toggle-hidden"))
"""

ON_A_PHONE = """() => {
    const all = (selector) => [...document.querySelectorAll(selector)];
    return {
        "too wide": document.documentElement.scrollWidth > innerWidth,
        scrolls: all("mjx-container[display], .output.stream pre")
            .filter((node) => !node.closest(".joined:not(.fits)"))
            .filter((node) => node.scrollWidth > node.clientWidth + 2)
            .map((node) => node.textContent),
    };
}"""

# The size of each figure's labels in pixels, from the width at which it was drawn, in points.
SMALL_LABELS = """({ dpi, points }) =>
    [...document.querySelectorAll(".cell_output :is(img, .sliders > svg)")]
        .map((picture) => {
            const drawn = picture.viewBox?.baseVal.width ?? (72 * picture.naturalWidth) / dpi;
            const pixels = (points * picture.getBoundingClientRect().width) / drawn;
            return [picture.closest("figure")?.id, pixels];
        })
        .filter(([, pixels]) => pixels < 10)
"""


def figure_style():
    with mpl.rc_context():
        lr.book.use_style()
        return {"dpi": mpl.rcParams["figure.dpi"], "points": mpl.rcParams["font.size"]}


def find_faults(new_page, site, visit, settle, name, spoil=None):
    """What is wrong with a page, by kind. A request to another host is noted and never sent."""
    found = {"foreign": [], "missing": [], "errors": []}

    def screen(route):
        if not route.request.url.startswith(site):
            found["foreign"].append(route.request.url)
            route.abort()
        elif spoil and route.request.url == site + name:
            route.fulfill(content_type="text/html", body=route.fetch().text().replace(*spoil))
        else:
            route.continue_()

    def failed(request):
        if request.url.startswith(site):
            found["missing"].append(f"{request.url}: {request.failure}")

    def logged(message):
        if message.type == "error":
            found["errors"].append(message.text)

    with new_page() as page:
        page.on("console", logged)
        page.on("pageerror", lambda error: found["errors"].append(error.message))
        page.route("**/*", screen)
        page.on("requestfailed", failed)
        page.on("response", lambda reply: reply.ok or found["missing"].append(reply.url))
        visit(page, site + name)
        found |= page.evaluate(INSPECT)
        page.set_viewport_size({"width": 390, "height": 800})
        page.evaluate(UNFOLD)
        settle(page)
        found |= page.evaluate(ON_A_PHONE)
        found["small labels"] = page.evaluate(SMALL_LABELS, figure_style())
        return {kind: details for kind, details in found.items() if details}


@pytest.fixture
def faults(new_page, site, visit, settle):
    return partial(find_faults, new_page, site, visit, settle)


@pytest.mark.parametrize("name", [*PAGES, "index.html", "genindex.html", "search.html"])
def test_page(faults, name):
    assert faults(name) == {}


def test_a_page_that_is_slow_to_parse_is_not_inspected_early(faults):
    """These scripts hold up the parser for five seconds with no request, as a busy machine does."""
    busy = "<script>for (const end = Date.now() + 100; Date.now() < end; );</script>" * 50
    slowed = ("</article>", busy + "</article>")
    assert faults("chapters/front/question.html", slowed) == {}


@pytest.mark.parametrize(("old", "new"), CHAPTERS.items())
def test_a_link_to_a_chapter_that_moved_keeps_its_anchor(new_page, site, old, new):
    with new_page() as page:
        page.goto(f"{site}{old}.html#overview", wait_until="commit")
        page.wait_for_url(f"{site}{new}.html#overview", wait_until="commit")
        page.locator("section#overview").wait_for()
    with new_page(java_script_enabled=False) as page:
        page.goto(f"{site}{old}.html", wait_until="commit")
        page.wait_for_url(f"{site}{new}.html", wait_until="commit")


@pytest.mark.parametrize("name", SECTIONS)
def test_a_link_to_a_section_that_moved_arrives_at_it(new_page, site, name):
    with new_page() as page:
        for place in SECTIONS[name].values():
            other, _, anchor = place.partition("#")
            assert f'id="{anchor}"' in page.request.get(f"{site}{other}.html").text()
        old, place = next(iter(SECTIONS[name].items()))
        page.goto(f"{site}{name}.html#{old}", wait_until="commit")
        page.wait_for_url(site + place.replace("#", ".html#"), wait_until="commit")


def has_slider(path):
    return path.exists() and "SliderFigure(" in path.read_text("utf-8")


@pytest.mark.parametrize(
    "chapter",
    [page[9:-5] for page in PAGES if has_slider((ROOT / page).with_suffix(".ipynb"))],
)
def test_each_slider_moves_a_curve(new_page, site, visit, chapter):
    with new_page() as page:
        visit(page, f"{site}chapters/{chapter}.html")
        figure = page.locator("div.sliders")
        assert figure.get_by_role("slider").count() >= 1
        for slider in figure.get_by_role("slider").all():
            seen = set()
            for key in ("Home", "End"):
                slider.press(key)
                seen.add(figure.locator("svg").screenshot())
            assert len(seen) == 2


@pytest.mark.parametrize(("chapter", "width"), [("returns/law", 240), ("back/notation", 390)])
def test_a_table_says_when_it_is_cut(new_page, site, visit, chapter, width):
    """A cell's results fit a phone, so only a narrower window cuts them."""
    with new_page(viewport={"width": width, "height": 800}) as page:
        visit(page, f"{site}chapters/{chapter}.html")
        cut = page.locator(".wide-table")
        cut.first.wait_for()
        note = cut.first.evaluate("box => getComputedStyle(box, '::before').content")
        assert "Scroll sideways" in note
        page.set_viewport_size({"width": 1600, "height": 800})
        cut.first.wait_for(state="detached")


@pytest.mark.parametrize(
    ("spoil", "kind"),
    [
        (("</article>", r'<span class="math">\(\frac{1}\)</span></article>'), "mistyped"),
        (("</article>", r'<span class="math">\(\thetaa\)</span></article>'), "mistyped"),
        (("</article>", "<p>a price of $x^2</p></article>"), "markup"),
        (("</article>", rf'<div class="math">\[{"x + " * 40}x\]</div></article>'), "scrolls"),
        (("</article>", "<script>undeclared()</script></article>"), "errors"),
        (("</article>", "<script>console.error('wrong')</script></article>"), "errors"),
        (("<img alt=", '<img style="width: 350px !important" alt='), "small labels"),
        (("mathjax/", "nowhere/"), "unrendered"),
        (("_images/", "nowhere/"), "images"),
        (("</article>", '<img src="SITEfigure.png"></article>'), "foreign"),
    ],
)
def test_a_spoiled_page_is_noticed(faults, site, spoil, kind):
    # The same server by another name counts as another host.
    old, new = spoil[0], spoil[1].replace("SITE", site.replace("127.0.0.1", "localhost"))
    assert kind in faults("chapters/front/question.html", (old, new))
