"""Help and the manual, as a browser gets them."""

import re
from html import unescape
from pathlib import Path

from netadjust.plugin.help import manual
from netadjust.plugin.help.markdown import html_of
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QUrl


def test_help_has_every_parameter_and_leads_only_to_what_a_browser_shows():
    for algorithm in QgsApplication.processingRegistry().providerById("netadjust").algorithms():
        page = Path(QUrl(algorithm.helpUrl()).toLocalFile()).read_text("utf-8")
        assert all(f"<code>{p.name()}</code>" in page for p in algorithm.parameterDefinitions())
        assert 'In the manual: <a href="docs/' in page
    pages = {path: path.read_text("utf-8") for path in manual.folder().rglob("*.html")}
    assert len(pages) > 40
    for path, page in pages.items():
        prose = re.sub(r"(?s)<(pre|code)>.*?</\1>", "", page)
        assert not re.search(r"`|\]\(|\| ---|(?m:^#)", prose), path
        for address in re.findall(r'(?:href|src)="(?!https?:)([^"]+)"', page):
            url = QUrl(path.as_uri()).resolved(QUrl(unescape(address)))
            target = Path(url.toLocalFile())
            assert target.exists() and target.suffix != ".md", (path, address)
            assert not url.fragment() or f'id="{url.fragment()}"' in pages[target], (path, address)


def test_markdown():
    source = (
        "## A `b`, c\n\nx < *y* **z** a * b \\* [`l`](t)\nmore\n- one\n  two\n- three\n\n"
        "| h |\n| --- |\n| `a\\|<b>`<br> |\n\n```sh\n# <\n\n- 1\n```\n\n    p\n\n     q\n\n> said"
    )
    assert html_of(source, str.upper) == "\n".join(
        [
            '<h2 id="a-b-c">A <code>b</code>, c</h2>',
            "<p>x &lt; <em>y</em> <strong>z</strong> a * b * "
            '<a href="T"><code>l</code></a>\nmore</p>',
            "<ul><li>one\n  two</li><li>three</li></ul>",
            "<table><tr><th>h</th></tr><tr><td><code>a|&lt;b&gt;</code><br></td></tr></table>",
            "<pre># &lt;\n\n- 1\n</pre>",
            "<pre>p\n\n q\n</pre>",
            "<blockquote>said</blockquote>",
        ]
    )
