"""The Markdown that the manual uses, as HTML. QGIS ships no converter that keeps anchors."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable
from html import escape

Resolve = Callable[[str], str]  # from a link's target as written to its address

_ITEM = r"(?:[-*]|\d+\.) "
_BLOCK = re.compile(
    r"^```.*\n(?P<fenced>(?:.*\n)*?)```$"
    r"|(?P<indented>(?:^    .*\n)(?:\n*^    .*\n)*)"
    r"|(?P<heading>^#+ .+)"
    r"|(?P<table>(?:^\|.*\n)+)"
    r"|(?P<quote>(?:^> .*\n)+)"
    rf"|(?P<list>(?:^{_ITEM}.*\n(?:^ +\S.*\n)*)+)"
    r"|(?P<paragraph>^.+\n(?:^(?!- |1\. |```|#+ ).+\n)*)",
    re.MULTILINE,
)
_SPAN = re.compile(
    r"\\(?P<escaped>[\\`*_|\[\]<>#])"
    r"|`(?P<code>[^`]+)`"
    r"|(?P<image>!)?\[(?P<label>[^\[\]]+)\]\((?P<target>[^) ]+)\)"
    r"|\*\*(?P<strong>\S.*?)\*\*"
    r"|(?<![\w*])\*(?P<em>[^\s*](?:[^*]*[^\s*])?)\*"
    r"|(?P<br><br>)"
    r"|[&<>]",
    re.DOTALL,
)


def html_of(markdown: str, resolve: Resolve) -> str:
    blocks = _BLOCK.finditer(markdown + "\n")
    return "\n".join(_block(b.lastgroup or "", b[b.lastgroup or 0], resolve) for b in blocks)


def _block(kind: str, text: str, resolve: Resolve) -> str:
    def tag(name: str, *texts: str) -> str:
        return "".join(f"<{name}>{_inline(each.strip(), resolve)}</{name}>" for each in texts)

    if kind in ("fenced", "indented"):
        return f"<pre>{escape(textwrap.dedent(text))}</pre>"
    if kind == "heading":
        marks, _, title = text.partition(" ")
        anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
        return f'<h{len(marks)} id="{anchor}">{_inline(title, resolve)}</h{len(marks)}>'
    if kind == "table":
        head, _, *rows = (re.split(r"(?<!\\)\|", line)[1:-1] for line in text.splitlines())
        body = "".join(f"<tr>{tag('td', *cells)}</tr>" for cells in rows)
        return f"<table><tr>{tag('th', *head)}</tr>{body}</table>"
    if kind == "quote":
        return tag("blockquote", re.sub(r"(?m)^> ", "", text))
    if kind == "list":
        items = tag("li", *re.split(f"(?m)^{_ITEM}", text)[1:])
        return f"<ol>{items}</ol>" if text[0].isdigit() else f"<ul>{items}</ul>"
    return tag("p", text)


def _inline(text: str, resolve: Resolve) -> str:
    def span(found: re.Match[str]) -> str:
        kind = found.lastgroup
        if kind == "target":
            address = escape(resolve(found["target"]))
            if found["image"]:
                return f'<img src="{address}" alt="{escape(found["label"])}">'
            return f'<a href="{address}">{_inline(found["label"], resolve)}</a>'
        if kind in ("strong", "em"):
            return f"<{kind}>{_inline(found[kind], resolve)}</{kind}>"
        if kind == "code":
            return "<code>" + escape(found[kind].replace("\\|", "|")) + "</code>"
        return "<br>" if kind == "br" else escape(found[kind or 0])

    return _SPAN.sub(span, text)
