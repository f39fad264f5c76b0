"""Numbers that a page writes as HTML, read without a browser."""

import re
import time
from html import unescape

import pytest

from percolab_dashboard.link import Link
from percolab_dashboard.menus import PAGES
from percolab_dashboard.pages.page import Visit
from percolab_dashboard.text import Text

pytestmark = pytest.mark.slow


def written(query):
    """Return the HTML of all texts on a page, once its jobs have ended."""
    link = Link.from_query(query)
    page, deadline = PAGES[link.choice("page", list(PAGES))](link, Visit()), time.monotonic() + 120
    try:
        page.refresh()
        for chart in page._charts:
            chart.seen = True
        page.refresh()
        while page.jobs.unfinished:
            assert time.monotonic() < deadline
            time.sleep(0.1)
            page.refresh()
        html = "".join(text.object for part in page.main for text in part.select(Text))
    finally:
        page.leave()
    assert 'data-state="done"' in html
    assert 'class="alert"' not in html
    return html


def plain(html):
    return unescape(re.sub("<[^>]*>", "", html))


def rows(html, table):
    """Return a table's cells, by the first of each row."""
    body = re.search(f'<table[^>]*data-name="{table}".*?<tbody>(.*?)</tbody>', html, re.DOTALL)[1]
    cells = [re.findall("<t[dh].*?</t[dh]>", row) for row in body.split("</tr>")[:-1]]
    return {plain(first): [*map(plain, rest)] for first, *rest in cells}


def test_virial():
    html = written("page=virial&precision=1%25")
    assert rows(html, "virial")["2"] == ["0.3469535", "0.5490904", "0.2387324"]
    assert (rows(html, "virial")["3"][2], rows(html, "paper")["4"][2]) == ("none", "0.3001")
    assert "B = 1.4239" in plain(written("page=virial&precision=1%25&unit=B"))
