"""The manual as web pages in the session's temporary folder. Few machines can open Markdown."""

from __future__ import annotations

import os
from functools import partial
from html import escape
from pathlib import Path
from urllib.parse import quote, unquote

from qgis.core import QgsProcessingUtils

from ...engine.i18n import language, tr
from ..installation import ROOT, version
from .markdown import html_of

STYLE = (
    "body{font:16px/1.5 sans-serif;max-width:60em;margin:1em auto;padding:0 1em;color:#1b1f24}"
    "nav{border-bottom:1px solid #ccc;padding-bottom:.5em}a{color:#0063a0}img{max-width:100%}"
    "table{border-collapse:collapse;margin:1em 0}td ol{margin:.2em 0}"
    "td,th{border-top:1px solid #ccc;padding:.4em 1em .4em 0;vertical-align:top;text-align:left}"
    "pre{background:#f3f4f6;padding:.7em;overflow-x:auto}code,pre{font:.9em monospace}"
    "blockquote{border-left:4px solid #ccc;margin:1em 0;padding-left:1em}"
)


def folder() -> Path:
    return Path(QgsProcessingUtils.tempFolder(), f"netadjust-{version()}-{language()}").absolute()


def front_page() -> Path:
    own = ROOT / f"README.{language()}.md"
    return own if own.is_file() else ROOT / "README.md"


def manual_url() -> str:
    """Writes the pages if they are not there yet. Raises OSError."""
    front, place = front_page(), folder()
    if not _html_path(front, place).is_file():
        pages = [*ROOT.glob("docs/*.md"), *ROOT.glob("examples/**/*.md"), *ROOT.glob("README*.md")]
        for page in sorted(pages, key=front.__eq__):  # the front page last, as the mark of all
            path = _html_path(page, place)
            body = html_of(page.read_text("utf-8"), partial(_address, page.parent))
            write_page(path, title_of(page), body, "".join(page.suffixes[:-1])[1:] or "en")
    return _html_path(front, place).as_uri()


def write_page(path: Path, title: str, body: str, code: str) -> None:
    """`path` is in `folder()`, and `code` is the page's language."""
    here = ROOT / path.parent.relative_to(folder())
    links = {
        tr("Manual"): front_page(),
        tr("Tutorial"): ROOT / "docs/tutorial.md",
        tr("Messages"): ROOT / "docs/messages.md",
    }
    menu = " · ".join(link(page, label, here) for label, page in links.items())
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        f'<!DOCTYPE html><html lang="{code}"><meta charset="utf-8"><title>{escape(title)}</title>'
        f"<style>{STYLE}</style><nav>{menu}</nav>\n{body}</html>",
        encoding="utf-8",
    )


def link(page: Path, label: str, here: Path = ROOT) -> str:
    address = _address(here, quote(Path(os.path.relpath(page, here)).as_posix()))
    return f'<a href="{escape(address)}">{escape(label)}</a>'


def title_of(page: Path) -> str:
    return page.read_text("utf-8").partition("\n")[0].lstrip("# ").replace("\\", "")


def _html_path(page: Path, place: Path) -> Path:
    return place / page.relative_to(ROOT).with_suffix(".html")


def _address(here: Path, target: str) -> str:
    """Pages link to each other. Pictures and data stay in the plugin's folder."""
    name, sign, anchor = target.partition("#")
    if not name or "://" in name:
        return target
    if name.endswith(".md"):
        return f"{name.removesuffix('.md')}.html{sign}{anchor}"
    return Path(os.path.normpath(here / unquote(name))).as_uri()
