"""XML read with expat alone: no entities, no external references, and bounded size and depth.

root = parse_xml(data, "network.gkf")
for point in root.iter("point"): point.get("id"), point.line

`XmlReader` is the same without the tree, for files too large to hold as elements.
"""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from xml.parsers import expat

from ..errors import InputError
from ..i18n import tr
from ..log import Log

MAX_XML_BYTES = 1_000_000_000
MAX_XML_DEPTH = 64
MAX_TREE_ELEMENTS = 5_000_000
MAX_TAG_BYTES = 16_000_000
CHUNK_BYTES = 1 << 20

_DECLARED_ENCODING = re.compile(rb"<\?xml[^>]*?encoding\s*=\s*[\"']([\w.:-]+)[\"']")


class Element:
    """One element. Tags and attribute names are without their namespace prefix."""

    __slots__ = ("attributes", "children", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.tag, self.attributes, self.line = tag, attributes, line
        self.children: list[Element] = []
        self.text = ""  # all the text directly inside, stripped

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default)

    def find_all(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def find(self, tag: str) -> Element | None:
        return next((child for child in self.children if child.tag == tag), None)

    def text_of(self, tag: str, default: str = "") -> str:
        child = self.find(tag)
        return default if child is None else child.text

    def iter(self, tag: str) -> Iterator[Element]:
        """The elements with this tag, at any depth, in the file's order."""
        if self.tag == tag:
            yield self
        for child in self.children:
            yield from child.iter(tag)


def parse_xml(
    data: bytes | str,
    name: str,
    log: Log | None = None,
    encoding: str = "",
    take: Callable[[Element], None] | None = None,
) -> Element:
    """The root element of a document. `name` is the file, for messages.

    `encoding` overrides the declared one. `take` is given each child of the root, which is then
    let go, so that a long list of records is never held whole.
    """
    document = Element("", {}, 0)
    open_elements: list[tuple[Element, list[str]]] = [(document, [])]
    count = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        _check_count(count, name)
        local = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        element = Element(tag, local, reader.line)
        open_elements[-1][0].children.append(element)
        open_elements.append((element, []))

    def end(tag: str) -> None:
        nonlocal count
        element, pieces = open_elements.pop()
        element.text = "".join(pieces).strip()
        if take is not None and len(open_elements) == 2:
            take(open_elements[-1][0].children.pop())
            count = 1

    _check_size(len(data), name)
    data = data if isinstance(data, str) else _decoded(data, name, encoding)
    if take is None:  # so that a tree which is too large is never begun
        _check_count(_closed_elements(data), name)
    reader = XmlReader(name, start, end, lambda text: open_elements[-1][1].append(text))
    reader.read((data[at : at + CHUNK_BYTES] for at in range(0, len(data), CHUNK_BYTES)), log)
    return document.children[0]


class XmlReader:
    """Calls `start(tag, attributes)`, `end(tag)` and `text(text)` as a document goes by.

    Tags lose their namespace prefix; attribute names keep theirs.
    """

    def __init__(
        self,
        name: str,
        start: Callable[[str, dict[str, str]], None],
        end: Callable[[str], None],
        text: Callable[[str], None],
    ) -> None:
        self._name, self._on_start, self._on_end = name, start, end
        self._depth = 0
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.specified_attributes = True  # a DTD's defaults could be copied without end
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = text
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber

    def read(self, chunks: Iterable[bytes | str], log: Log | None = None) -> None:
        size = 0
        try:
            for chunk in chunks:
                size += len(chunk)
                _check_size(size, self._name)
                self._parser.Parse(chunk, False)
                self._check_tag_size(size)
                if log:
                    log.check_cancelled()
            self._parser.Parse(b"", True)
        except (expat.ExpatError, ValueError, LookupError) as error:
            raise InputError(
                tr("{name} is not well-formed XML: {reason}.", name=self._name, reason=error)
            ) from error

    def _check_tag_size(self, size: int) -> None:
        """Expat scans an unfinished tag again for every chunk, which is quadratic."""
        if size - self._parser.CurrentByteIndex > MAX_TAG_BYTES:
            raise InputError(
                tr(
                    "{name}, line {line}: a tag or comment is longer than {limit} MB.",
                    name=self._name,
                    line=self.line,
                    limit=MAX_TAG_BYTES // 1_000_000,
                )
            )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_XML_DEPTH:
            raise InputError(
                tr(
                    "{name}, line {line}: elements are nested more than {limit} deep.",
                    name=self._name,
                    line=self.line,
                    limit=MAX_XML_DEPTH,
                )
            )
        self._on_start(tag.rpartition(":")[2], attributes)

    def _end(self, tag: str) -> None:
        self._depth -= 1
        self._on_end(tag.rpartition(":")[2])

    def _refuse_entity(self, entity: str, *_: object) -> None:
        raise InputError(
            tr(
                "{name}, line {line}: XML with entity declarations is not read ({entity}). "
                "Write the text out in place of the entity.",
                name=self._name,
                line=self.line,
                entity=entity[:40],
            )
        )


def _closed_elements(data: bytes | str) -> int:
    if isinstance(data, str):
        return data.count("/>") + data.count("</")
    return data.count(b"/>") + data.count(b"</")


def _check_count(count: int, name: str) -> None:
    if count > MAX_TREE_ELEMENTS:
        raise InputError(
            tr("{name} has more than {limit:,} elements.", name=name, limit=MAX_TREE_ELEMENTS)
        )


def _check_size(size: int, name: str) -> None:
    if size > MAX_XML_BYTES:
        raise InputError(
            tr("{name} is larger than {limit:,} MB.", name=name, limit=MAX_XML_BYTES // 1_000_000)
        )


def _decoded(data: bytes, name: str, encoding: str) -> bytes | str:
    """Expat knows no multi-byte encoding but Unicode's, so EUC-KR and the like are done here.

    A byte-order mark outranks the declaration, which editors leave as it was.
    """
    declared = _DECLARED_ENCODING.match(data)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif data.startswith(codecs.BOM_UTF8):
        encoding = "utf-8-sig"
    elif not encoding:
        if declared is None:
            return data
        encoding = declared[1].decode("ascii").lower().replace("cp-", "cp")
    try:
        return data.decode("cp949" if encoding.lower() == "euc-kr" else encoding)
    except (ValueError, LookupError) as error:
        raise InputError(
            tr(
                "{name} cannot be read as {encoding}. Set ENCODING to the one that it is in.",
                name=name,
                encoding=encoding,
            )
        ) from error
