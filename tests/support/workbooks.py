"""Small XLSX and ODS files, written from their XML."""

import zipfile
from xml.sax.saxutils import escape, quoteattr

RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def write_zip(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


def xlsx_parts(sheets, merges=(), hidden=()):
    """`sheets` maps titles to rows. A cell is text, a number, None or (number, format code)."""
    strings, codes, parts = {}, {}, {}

    def cell(reference, value):
        if value is None:
            return f'<c r="{reference}"/>'
        if isinstance(value, str) and value.startswith("="):
            return f'<c r="{reference}"><f>{value[1:]}</f><v></v></c>'
        if isinstance(value, str):
            return f'<c r="{reference}" t="s"><v>{strings.setdefault(value, len(strings))}</v></c>'
        number, code = value if isinstance(value, tuple) else (value, None)
        style = codes.setdefault(code, len(codes) + 1) if code else 0
        return f'<c r="{reference}" s="{style}"><v>{number:.17g}</v></c>'

    for index, rows in enumerate(sheets.values()):
        data = "".join(
            f'<row r="{number}" hidden="{int(number in hidden)}">'
            + "".join(cell(f"{chr(65 + place)}{number}", v) for place, v in enumerate(row))
            + "</row>"
            for number, row in enumerate(rows, 1)
        )
        merged = "".join(f'<mergeCell ref="{cells}"/>' for cells in merges)
        parts[f"xl/worksheets/s{index}.xml"] = (
            f"<worksheet><sheetData>{data}</sheetData><mergeCells>{merged}</mergeCells></worksheet>"
        )
    targets = {f"r{i}": ("worksheet", f"worksheets/s{i}.xml") for i in range(len(sheets))}
    targets |= {"t": ("sharedStrings", "/xl/strings.xml"), "u": ("styles", "styles.xml")}
    links = "".join(
        f'<Relationship Id="{key}" Type="{RELATIONS}/{kind}" Target="{target}"/>'
        for key, (kind, target) in targets.items()
    )
    titles = "".join(f'<sheet name="{title}" r:id="r{i}"/>' for i, title in enumerate(sheets))
    items = "".join(f"<si><t>{escape(text)}</t><rPh><t>guide</t></rPh></si>" for text in strings)
    formats = "".join(
        f'<numFmt numFmtId="{163 + style}" formatCode={quoteattr(code)}/>'
        for code, style in codes.items()
    )
    styles = "".join(f'<xf numFmtId="{163 + style}"/>' for style in codes.values())
    return parts | {
        "xl/workbook.xml": f'<workbook xmlns:r="{RELATIONS}"><sheets>{titles}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
        "xl/strings.xml": f"<sst>{items}</sst>",
        "xl/styles.xml": f"<styleSheet><numFmts>{formats}</numFmts>"
        f'<cellXfs><xf numFmtId="0"/>{styles}</cellXfs></styleSheet>',
    }


def ods_cell(text, attributes='office:value-type="string"'):
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def ods_parts(rows):
    """Each row is the XML of its cells, or that with the row's attributes."""
    pairs = [row if isinstance(row, tuple) else (row, "") for row in rows]
    body = "".join(f"<table:table-row {extra}>{cells}</table:table-row>" for cells, extra in pairs)
    return {"content.xml": f'<document><table:table table:name="S">{body}</table:table></document>'}
