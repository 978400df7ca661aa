"""Keep links to an earlier edition's site working, on a server that only serves files."""

import json
import re
from pathlib import Path

from longrates.publishing import _moves
from longrates.publishing._chapters import address

# The script keeps the link's anchor, which the refresh would drop.
_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<title>This chapter has moved</title>
<link rel="canonical" href="{address}">
<script>location.replace("{address}" + location.search + location.hash);</script>
<noscript><meta http-equiv="refresh" content="0; url={address}"></noscript>
<p>This chapter is now at <a href="{address}">a new address</a>.</p>
</html>
"""
_SECTIONS = """<script>{{
  const moved = new Map(Object.entries({addresses}));
  const follow = () => {{
    const address = moved.get(decodeURIComponent(location.hash.slice(1)));
    if (address) location.replace(address);
  }};
  addEventListener("hashchange", follow);
  follow();
}}</script>
"""
_NAME = re.compile(r'\bid="((?:module-)?longrates\.[\w.]+)"')


def add_redirects(site: Path) -> None:
    """Send a visitor on from each chapter that has moved, and from each section that has.

    A reader's copy may still have the earlier page, or lack the new one. It then gets none.
    """
    for old, new in _moves.CHAPTERS.items():
        page = site / f"{old}.html"
        if not page.exists() and (target := site / f"{new}.html").exists():
            page.parent.mkdir(parents=True, exist_ok=True)
            page.write_text(_PAGE.format(address=address(page, target)), encoding="utf-8")
    for name, sections in _moves.SECTIONS.items():
        if not (page := site / f"{name}.html").exists():
            continue
        html = page.read_text(encoding="utf-8")
        addresses = {}
        for anchor, place in (sections | _names(site, name)).items():
            new, mark, label = place.partition("#")
            if f'id="{anchor}"' not in html and (target := site / f"{new}.html").exists():
                addresses[anchor] = address(page, target) + mark + label
        script = _SECTIONS.format(addresses=json.dumps(addresses))
        page.write_text(html.replace("</head>", script + "</head>", 1), encoding="utf-8")


def _names(site: Path, name: str) -> dict[str, str]:
    """The ``page#anchor`` of each of the library's names that the page `name` used to document."""
    pages = sorted((site / _moves.NAMES[name]).glob("*.html")) if name in _moves.NAMES else []
    return {
        anchor: f"{_moves.NAMES[name]}/{page.stem}#{anchor}"
        for page in pages
        for anchor in _NAME.findall(page.read_text(encoding="utf-8"))
    }
