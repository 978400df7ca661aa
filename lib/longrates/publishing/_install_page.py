"""Make the page on installing name the running package's wheel, and link to it on the site."""

import re
from pathlib import Path

from longrates.publishing._listed import built_pages
from longrates.publishing._wheel import NAME, write_wheel

PAGE = "chapters/back/install.md"
_ANY_EDITION = re.compile(r"longrates-[\w.]+-py3-none-any\.whl")


def offer_wheel(copy: Path, *, link: bool) -> None:
    """Rewrite the page in the staged `copy`, which may be older than the package or lack it."""
    if (page := copy / PAGE) not in built_pages(copy):
        return
    text = _ANY_EDITION.sub(NAME, page.read_text(encoding="utf-8"))
    if link:
        write_wheel(copy)
        text = text.replace(f"`{NAME}`", f"{{download}}`{NAME} </{NAME}>`")
    page.write_text(text, encoding="utf-8")
