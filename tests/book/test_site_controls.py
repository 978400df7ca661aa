"""The site as a reader handles it: by touch on a phone, and by mouse and keyboard on a laptop."""

import re

import pytest

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
LAPTOP = {"viewport": {"width": 1280, "height": 800}}
each_screen = pytest.mark.parametrize("screen", [PHONE, LAPTOP], ids=["phone", "laptop"])

CHAPTER = "chapters/foundations/bonds.html"
FRONT = "chapters/front/question.html"

# The middle of the word "Exercise" in a title, whichever element holds it.
WORD = """(title) => {
    title.scrollIntoView({ block: "center", behavior: "instant" });
    const texts = document.createTreeWalker(title, NodeFilter.SHOW_TEXT);
    while (!texts.nextNode().data.includes("Exercise"));
    const word = document.createRange();
    const start = texts.currentNode.data.indexOf("Exercise");
    word.setStart(texts.currentNode, start);
    word.setEnd(texts.currentNode, start + "Exercise".length);
    const box = word.getBoundingClientRect();
    return [box.x + box.width / 2, box.y + box.height / 2];
}"""

# Whether an element is wholly on the screen, with nothing over it.
IN_VIEW = """(node) => {
    const box = node.getClientRects()[0];
    const seen = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
    return node.getBoundingClientRect().bottom <= innerHeight && node.contains(seen);
}"""


def open_solutions(page):
    bodies = page.locator("div.solution > section").all()
    return [n for n, body in enumerate(bodies) if body.is_visible()]


def test_a_fold_opens_by_touch_and_by_keyboard(new_page, site, visit, settle):
    with new_page(**PHONE) as page:
        visit(page, site + CHAPTER)
        titles = page.locator("div.solution > .admonition-title")
        for tapped, expected in [(1, [1]), (0, [0, 1]), (1, [0]), (0, [])]:
            page.touchscreen.tap(*titles.nth(tapped).evaluate(WORD))
            settle(page)
            assert open_solutions(page) == expected
        assert page.url == site + CHAPTER

        # The keyboard meets one control in a title, and it is named after the exercise.
        assert titles.locator("a").count() == 0
        page.get_by_role("button", name=re.compile(r"^Solution to Exercise \d+\.3 ")).press("Enter")
        settle(page)
        assert open_solutions(page) == [2]

        imports, figure = (page.locator("details.hide").nth(n) for n in (0, 1))
        imports.get_by_text("Show the imports").tap()
        assert "import numpy" in imports.locator("pre").inner_text()
        assert not figure.locator("pre").is_visible()
        assert figure.locator("summary").inner_text().strip() == "Show the code"
        figure.locator("summary").press("Enter")
        assert figure.locator("pre").is_visible()


def test_a_larger_copy_of_a_figure_is_one_tap_away(new_page, site, visit, settle):
    with new_page(**PHONE) as page:
        visit(page, site + CHAPTER)
        dialog = page.get_by_role("dialog", name="A larger copy of the figure")
        for kind in ("figure > img", "div.sliders > svg"):
            picture = page.locator(kind).first
            picture.tap()
            copy = dialog.locator("div > *")
            page.wait_for_function("(copy) => copy.complete ?? true", arg=copy.element_handle())
            before = copy.bounding_box()
            assert before["width"] > 1.9 * picture.bounding_box()["width"]

            touch = page.context.new_cdp_session(page)
            for x in range(300, 99, -50):
                step = "touchStart" if x == 300 else "touchMove"
                event = {"type": step, "touchPoints": [{"x": x, "y": 400}]}
                touch.send("Input.dispatchTouchEvent", event)
                settle(page)
            touch.send("Input.dispatchTouchEvent", {"type": "touchCancel", "touchPoints": []})
            assert copy.bounding_box()["x"] < before["x"] - 100

            dialog.get_by_role("button", name="Close").tap()
            dialog.wait_for(state="detached")

        control = page.get_by_role("button", name="Enlarge").first
        control.press("Enter")
        dialog.wait_for()
        page.keyboard.press("Escape")
        dialog.wait_for(state="detached")
        assert control.evaluate("(control) => control === document.activeElement")


# Each equation as it is written, with its number of rows on a laptop and on a phone.
EQUATIONS = [
    (r"y &= LONG \\ &\quad + LONG", 1, 2),
    (r"y = {}& LONG \\[1ex] &- LONG", 1, 2),
    (r"y = &LONG \\ \times &LONG", 1, 2),
    (r"y &= LONG \\ &\le LONG", 1, 2),
    (r"y &= a \\ &\quad + b", 1, 1),
    (r"y &= LONG \\ &\quad + LONG \\ &= LONG \\ &\quad + LONG", 2, 4),
    (r"y &= a, \\ z &= b", 2, 2),
    (r"y &= a && \text{by parts} \\ &= b", 2, 2),
]
SHOWN = """(equation) => [...equation.querySelectorAll("mjx-math")]
    .filter((form) => form.checkVisibility({ visibilityProperty: true }))
    .map((form) => [
        form.querySelectorAll("mjx-mtr").length,
        [...form.querySelectorAll("mjx-c")].map((symbol) => symbol.className).join(),
    ])
"""


def test_an_equation_is_broken_only_where_it_does_not_fit(new_page, site, visit, settle):
    def typeset(tex):
        tex = tex.replace("LONG", "a + b + c + d + e + f").replace("&", "&amp;")
        return rf'<div class="math trial">\[\begin{{aligned}}{tex}\end{{aligned}}\]</div>'

    added = "".join(typeset(tex) for tex, *_ in EQUATIONS)
    added += "<hr>" + typeset(EQUATIONS[0][0]) + "<p>The second line is the convexity term.</p>"

    def extend(route):
        text = route.fetch().text().replace("</article>", f"{added}</article>")
        route.fulfill(content_type="text/html", body=text)

    def shown():
        forms = [equation.evaluate(SHOWN) for equation in page.locator(".trial").all()]
        return zip(*(form for (form,) in forms), strict=True)

    with new_page(**LAPTOP) as page:
        page.route(site + FRONT, extend)
        visit(page, site + FRONT)
        wide, symbols = shown()
        page.set_viewport_size(PHONE["viewport"])
        settle(page)
        narrow, written = shown()
    assert list(zip(wide, narrow, strict=True)) == [*(rows[1:] for rows in EQUATIONS), (2, 2)]
    assert symbols == written


@each_screen
def test_the_first_screen_has_the_answer_and_a_path_for_each_reader(new_page, site, visit, screen):
    with new_page(**screen) as page:
        visit(page, site + FRONT)
        article = page.locator("article")
        for words in ("What is a payment due in 100 years", "with a range of"):
            assert article.get_by_text(words).first.evaluate(IN_VIEW)
        for reader in ("Graduate students", "Lecturers", "Actuaries"):
            steps = article.locator("li", has_text=reader).first.get_by_role("link").all()
            assert [step.evaluate(IN_VIEW) for step in steps] == [True] * 3
        marks = page.locator("img[src$='mark.svg']:visible").all()
        assert sum(mark.evaluate(IN_VIEW) for mark in marks) == 1


@each_screen
def test_the_sidebar_shows_the_current_chapter(new_page, site, visit, settle, screen):
    """The reader comes from the front page, where the sidebar was at its top."""
    with new_page(**screen) as page:
        visit(page, site + FRONT)
        visit(page, f"{site}chapters/back/instructors.html")
        if screen is PHONE:
            page.locator("button.primary-toggle:visible").tap()
            settle(page)
        current = page.locator(".bd-docs-nav a.current")
        assert current.inner_text() == "For instructors"
        assert current.evaluate(IN_VIEW)
