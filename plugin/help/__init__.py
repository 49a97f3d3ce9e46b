"""The page behind each dialog's Help button: a local file, in the user's language."""

from __future__ import annotations

from contextlib import suppress
from html import escape

from qgis.core import QgsApplication, QgsProcessingAlgorithm, QgsProcessingParameterDefinition

from ...engine.i18n import language, tr
from .. import compat
from ..installation import ROOT
from . import manual

# The manual's pages about an algorithm, where they are not the one that bears its name.
GUIDES = {
    "horizontal": ("input", "field-books", "outputs", "review"),
    "combined": ("input", "crs", "outputs", "review"),
    "import": ("import", "import-vectors"),
    "createlayers": ("input",),
    "adjustandcheck": ("models",),
    "densify": ("models",),
}


def help_url(algorithm: QgsProcessingAlgorithm) -> str:
    if QgsApplication.platform() != "qgis_process":  # whose temporary files end with the command
        with suppress(OSError):
            manual.manual_url()
            path = manual.folder() / f"{algorithm.name()}.html"
            manual.write_page(path, algorithm.displayName(), _body(algorithm), language())
            return path.as_uri()
    return (ROOT / "docs" / "algorithms.md").as_uri()


def _body(algorithm: QgsProcessingAlgorithm) -> str:
    names = GUIDES.get(algorithm.name(), [algorithm.name()])
    pages = (page for name in names if (page := ROOT / "docs" / f"{name}.md").is_file())
    guides = " · ".join(manual.link(page, manual.title_of(page)) for page in pages)
    parts = [f"<h1>{escape(algorithm.displayName())}</h1>"]
    parts += [f"<p>{escape(part)}</p>" for part in tr(algorithm.about).split("\n\n")]
    parts.append(f"<p>{escape(tr('In the manual:'))} {guides}</p>")
    rows: dict[str, list[str]] = {
        tr("Parameters"): [],
        tr("Advanced parameters"): [],
        tr("Outputs"): [],
    }
    usual, advanced, outputs = rows.values()
    for each in algorithm.parameterDefinitions():
        inputs = advanced if each.flags() & compat.ADVANCED else usual
        (outputs if each.isDestination() else inputs).append(_row(each))
    parts += [f"<h2>{escape(h)}</h2><table>{''.join(r)}</table>" for h, r in rows.items() if r]
    return "\n".join(parts)


def _row(definition: QgsProcessingParameterDefinition) -> str:
    choices = definition.options() if definition.type() == "enum" else []
    items = "".join(f"<li>{escape(choice)}</li>" for choice in choices)
    listed = f'<ol start="0">{items}</ol>' if items else ""
    return (
        f"<tr><td><b>{escape(definition.description())}</b><br><code>{escape(definition.name())}"
        f"</code></td><td>{escape(definition.help())}{listed}</td></tr>"
    )
