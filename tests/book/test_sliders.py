"""A figure with sliders, against the figure that Matplotlib itself draws at each setting."""

import re

import numpy as np
import pytest
from matplotlib.figure import Figure

import longrates as lr

X = np.array([1.0, 2, 3, 5])
SLIDERS = {"Power": [1, 2, 3], "Scale": [0.5, 1.5]}


def make(sliders=SLIDERS, start=(2, 0.5), say=lambda power, scale: f"{power:g} and {scale:g}"):
    figure = Figure(layout="constrained")
    axes = figure.subplots()
    (line,) = axes.plot(X, X)
    axes.plot(X, X + 1)
    axes.set(yscale="log", ylim=(0.1, 500), ylabel="Value")

    def update(power, scale):
        line.set_ydata(scale * (X + 1 / X) ** power)
        return say(power, scale)

    return lr.book.SliderFigure(figure, update, sliders, start=start)


def html(figure):
    return figure._repr_mimebundle_()["text/html"]


def points(path):
    return np.array(re.findall(r"[\d.]+", path), dtype=float)


def test_each_setting_is_where_matplotlib_puts_it(new_page):
    with new_page() as page:
        page.set_content(html(make()))
        power, scale = page.get_by_role("slider").all()
        assert page.locator("output").text_content() == "2 and 0.5"
        power.fill("2")
        scale.press("ArrowRight")
        assert page.locator("output").text_content() == "3 and 1.5"
        moved = page.locator("[id^=moving] > path").get_attribute("d")
    drawn = re.search(r'id="moving-0">\s*<path d="([^"]+)', make(start=(3, 1.5))._data["svg"])
    np.testing.assert_allclose(points(moved), points(drawn[1]), atol=0.051)


def test_a_users_text_stays_text(new_page):
    text = '</script><b id="bold">$x"'
    with new_page() as page:
        page.set_content(html(make({text: [1, 2], "Scale": [0.5]}, say=lambda *_: text)))
        assert page.locator("output").text_content() == text
        assert page.get_by_role("slider", name=text).count() == 1
        assert page.locator("#bold").count() == 0


def test_without_scripts_there_is_a_still_picture(new_page):
    with new_page(java_script_enabled=False) as page:
        page.set_content(html(make()))
        assert page.get_by_alt_text("Power = 2; Scale = 0.5").bounding_box()["width"] > 300


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": (2,)}, "one value for each slider"),
        ({"start": (2.5, 0.5)}, "one of the values of 'Power'"),
        ({"sliders": {"Power": [2, 1], "Scale": [0.5]}}, "Power must be strictly increasing"),
        ({"sliders": {"Power": [2], "Scale": [0.5]}}, "must move a line"),
        ({"sliders": {"Power": range(2001), "Scale": [0.5]}}, "2001 settings"),
        ({"say": lambda *_: None}, "must return a sentence"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ValueError, match=message):
        make(**change)
