"""The page behind each dialog's Help button: a local file, in the user's language."""

from __future__ import annotations

from contextlib import suppress
from html import escape
from pathlib import Path

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterDefinition, QgsProcessingUtils

from ..engine.i18n import language, tr
from .installation import ROOT

STYLE = (
    "body{font:16px/1.5 sans-serif;max-width:56em;margin:2em auto;padding:0 1em}"
    "td{border-top:1px solid #ccc;padding:.4em 1em .4em 0;vertical-align:top}ol{margin:.2em 0}"
)


def help_url(algorithm: QgsProcessingAlgorithm) -> str:
    """Written from the algorithm's own texts. A browser cannot show the manual's Markdown well."""
    path = Path(QgsProcessingUtils.tempFolder(), f"netadjust-{algorithm.name()}.html")
    with suppress(OSError):
        path.write_text(_page(algorithm), encoding="utf-8")
        return path.absolute().as_uri()
    return (ROOT / "docs" / "algorithms.md").as_uri()


def _page(algorithm: QgsProcessingAlgorithm) -> str:
    title = escape(algorithm.displayName())
    about = "".join(f"<p>{escape(part)}</p>" for part in tr(algorithm.about).split("\n\n"))
    rows = "".join(map(_row, algorithm.parameterDefinitions()))
    pages = " · ".join(
        f'<a href="{escape(page.as_uri())}">{escape(page.stem)}</a>'
        for page in sorted((ROOT / "docs").glob("*.md"))
    )
    return (
        f'<!DOCTYPE html><html lang="{language()}"><meta charset="utf-8"><title>{title}</title>'
        f"<style>{STYLE}</style><h1>{title}</h1>{about}<h2>{escape(tr('Parameters'))}</h2>"
        f"<table>{rows}</table><h2>{escape(tr('Manual'))}</h2><p>{pages}</p></html>"
    )


def _row(definition: QgsProcessingParameterDefinition) -> str:
    choices = definition.options() if definition.type() == "enum" else []
    items = "".join(f"<li>{escape(choice)}</li>" for choice in choices)
    listed = f'<ol start="0">{items}</ol>' if items else ""
    return (
        f"<tr><td><b>{escape(definition.description())}</b><br><code>{escape(definition.name())}"
        f"</code></td><td>{escape(definition.help())}{listed}</td></tr>"
    )
