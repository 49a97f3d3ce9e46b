"""Translation of everything that a user reads, in the engine and the plugin alike.

    tr("Station {name} has no position.", name=name)

The English text is the key, so it must be a literal: the catalogue test finds it in the source.
Needs the standard library alone, because the plugin uses it to say that scipy is missing.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

LOCALE_FOLDER = Path(__file__).parent / "locale"

_catalogue: dict[str, str] = {}
_language = "en"
_labels: ContextVar[Mapping[str, str] | None] = ContextVar("labels", default=None)
_BARE_NAME = re.compile(r"(?<![\w(])[A-Z][A-Z0-9_]{3,}(?![\w=])", re.ASCII)


def set_language(locale: str) -> None:
    """Use the catalogue for a locale such as "ko_KR", or English where there is none."""
    global _catalogue, _language
    code = locale[:2].lower()
    paths = sorted(LOCALE_FOLDER.glob(f"{code}/*.json")) if code.isalpha() else []
    _language = code if paths else "en"
    _catalogue = {
        english: translated
        for path in paths
        for english, translated in json.loads(path.read_text(encoding="utf-8")).items()
    }


def language() -> str:
    return _language


def tr(english: str, /, **values: object) -> str:
    """Translate a text, then fill in its {fields}."""
    text = _catalogue.get(english, english)
    if labels := _labels.get():
        text = _BARE_NAME.sub(lambda name: _labelled(name[0], labels), text)
    return text.format(**values) if values else text


@contextmanager
def naming(labels: Mapping[str, str]) -> Iterator[None]:
    """Within this, in this thread, a text gives these parameters by label as well as by name."""
    token = _labels.set(labels)
    try:
        yield
    finally:
        _labels.reset(token)


def _labelled(name: str, labels: Mapping[str, str]) -> str:
    return f"“{labels[name]}” ({name})" if name in labels else name


def translatable(english: str) -> str:
    """Mark a constant for the catalogue; pass it through `tr` where it is shown."""
    return english
