"""Output files are made in a hidden folder beside their place, and moved there only when whole."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from uuid import uuid4

from osgeo import gdal
from qgis.core import QgsVectorFileWriter

from ...engine.errors import Cancelled, InputError
from ...engine.i18n import tr
from ...engine.log import Log
from ...engine.report.drawing import has_named_points, named_points
from ...engine.results.layer import Layer, Shape
from ..gdal_errors import gdal_errors
from . import geopackage
from .columns import kind_of
from .delimited import write_csv
from .destinations import driver_for
from .exports import dxf_bytes
from .prj import keep_datum_shift

DBASE_NAME_LENGTH = 10
# What an earlier file of the same name may have left, and would now misdescribe the new one.
COMPANIONS = {
    ".shp": (".prj", ".qpj", ".qix", ".sbn", ".sbx", ".shp", ".shx"),
    ".csv": (".prj",),
    ".gml": (".gfs",),
    ".tab": (".ind",),
    ".gpkg": (".gpkg-wal", ".gpkg-shm"),
    ".sqlite": (".sqlite-wal", ".sqlite-shm"),
}
COPY_BYTES = 1 << 20
ODS_FORMULA = "of:="  # GDAL writes text that begins so as a formula


class StagedFile:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve() if path.is_symlink() else path
        # Not tempfile: on Windows, files keep the private permissions of its folders.
        self.draft = self.path.with_name(f".netadjust-{uuid4().hex[:8]}") / self.path.name
        self.draft.parent.mkdir(parents=True)
        self._earlier = self.draft.parent.with_name(f"{self.draft.parent.name}-earlier")
        self._owns_prj = path.suffix.lower() != ".csv" or not path.with_suffix(".shp").exists()
        self._update: geopackage.Update | None = None
        self._needs_table_name = False

    def write_document(self, content: str | bytes) -> None:
        if isinstance(content, bytes):
            self.draft.write_bytes(content)
        else:
            self.draft.write_text(content, encoding="utf-8")

    def write_layers(self, tables: dict[str, Layer], styles: dict[str, str], log: Log) -> None:
        """Both by table name."""
        suffix = self.path.suffix.lower()
        self._needs_table_name = len(tables) > 1
        if suffix == ".gpkg":
            self._write_geopackage(tables, styles, log)
            return
        if suffix == ".csv":
            write_csv(self.draft, next(iter(tables.values())), self._owns_prj, log)
        elif suffix == ".dxf" and has_named_points(layer := next(iter(tables.values()))):
            self.draft.write_bytes(dxf_bytes(named_points(layer), log))
        else:
            self._convert(tables, log)
        if suffix == ".shp":
            self.draft.with_suffix(".qml").write_text(next(iter(styles.values())), "utf-8")
            keep_datum_shift(self.draft.with_suffix(".prj"), next(iter(tables.values())).crs)

    def uri(self, table: str) -> str:
        if self._needs_table_name:
            return f"{self.path}|layername={table}"
        is_bare_table = not self.draft.exists() and self.draft.with_suffix(".dbf").exists()
        return str(self.path.with_suffix(".dbf") if is_bare_table else self.path)

    def publish(self, undo: ExitStack) -> None:
        """Move the new files in. Until `drop_earlier`, `undo` can put the earlier ones back.

        Windows moves no file that is open, and which of them are shows only on trying.
        """
        if self._update is not None:
            return
        drafts = sorted(self.draft.parent.iterdir())
        companions = COMPANIONS.get(self.path.suffix.lower(), ()) if self._owns_prj else ()
        places = [self.path.with_name(draft.name) for draft in drafts]
        for old in (*places, *map(self.path.with_suffix, companions)):
            if old.is_file():
                self._earlier.mkdir(exist_ok=True)
                _move(old, self._earlier / old.name, undo)
        for draft, place in zip(drafts, places):
            _move(draft, place, undo)

    def commit(self) -> None:
        """Of the tables that join an existing GeoPackage. It cannot be undone."""
        if self._update is not None:
            self._update.commit()

    def drop_earlier(self) -> None:
        shutil.rmtree(self._earlier, ignore_errors=True)

    def discard(self) -> None:
        if self._update is not None:
            self._update.close()
        shutil.rmtree(self.draft.parent, ignore_errors=True)
        with suppress(OSError):  # a file that could not be put back is kept
            self._earlier.rmdir()

    def _write_geopackage(self, tables: dict[str, Layer], styles: dict[str, str], log: Log) -> None:
        if not (self.path.exists() and self.path.stat().st_size):
            geopackage.create(self.draft, tables, styles, log)
            return
        geopackage.create(self.draft, tables, {}, log.part(0, 0.3))
        self._update = geopackage.Update(self.path)
        self._update.copy(self.draft, styles, log.part(0.3, 1))
        # Written anew, a table without geometry is listed after that of the styles.
        self._needs_table_name |= any(layer.shape == Shape.NONE for layer in tables.values())
        if set(map(str.lower, self._update.tables)) - set(map(str.lower, tables)):
            self._needs_table_name = True
            log.note(tr("The other tables in {path} are kept as they are.", path=self.path))

    def _convert(self, tables: dict[str, Layer], log: Log) -> None:
        source, driver = self.draft.with_name("source.netadjust.gpkg"), driver_for(self.path)
        geopackage.create(source, tables, {}, log.part(0, 0.3))

        def carry_on(fraction: float, *_: object) -> bool:
            with suppress(Cancelled):  # it could not pass through GDAL
                log.part(0.3, 1).progress(fraction)
            return not log.is_cancelled()

        options = ["-unsetFid"]
        if driver == "DXF":
            options += ["-select", geopackage.GEOMETRY]  # it holds no fields
        if not any(layer.crs for layer in tables.values()):
            options += ["-a_srs", "None"]
        try:
            with _through_memory(self.draft) as target, gdal_errors():
                gdal.VectorTranslate(
                    target,
                    str(source),
                    options=options,
                    format=driver,
                    layerCreationOptions=_layer_options(driver),
                    callback=carry_on,
                )
        finally:
            log.check_cancelled()
        source.unlink()


def _move(source: Path, target: Path, undo: ExitStack) -> None:
    source.replace(target)
    undo.callback(target.replace, source)


@contextmanager
def _through_memory(path: Path) -> Iterator[str]:
    """A name for GDAL to write to, whose files Python then saves as `path` and beside it.

    Many of GDAL's drivers do not notice a full disk, and leave a file cut off.
    """
    folder = f"/vsimem/{path.parent.name}"
    gdal.Mkdir(folder, 0o700)
    try:
        yield f"{folder}/{path.name}"
        for name in gdal.ReadDirRecursive(folder) or ():
            if name.endswith("/"):
                (path.parent / name).mkdir()
                continue
            with ExitStack() as files:
                source = gdal.VSIFOpenL(f"{folder}/{name}", "rb")
                files.callback(gdal.VSIFCloseL, source)
                target = files.enter_context((path.parent / name).open("wb"))
                while block := gdal.VSIFReadL(1, COPY_BYTES, source):
                    target.write(block)
    finally:
        gdal.RmdirRecursive(folder)


def fitted(layer: Layer, suffix: str, log: Log) -> tuple[Layer, dict[str, str]]:
    """The layer with field names that the format can hold, and the names that had to change."""
    renamed: dict[str, str] = {}
    if suffix == ".ods":
        _refuse_formulas(layer)
    if suffix in (".shp", ".dbf"):
        taken = {field.name for field in layer.fields}
        for name in (f.name for f in layer.fields if len(f.name) > DBASE_NAME_LENGTH):
            endings = ("", *(f"_{number}" for number in range(1, len(taken) + 1)))
            candidates = (name[: DBASE_NAME_LENGTH - len(ending)] + ending for ending in endings)
            renamed[name] = next(short for short in candidates if short not in taken)
            taken.add(renamed[name])
    if renamed:
        log.note(
            tr(
                "A shapefile's field names have ten characters at most. In {layer}: {names}.",
                layer=layer.title,
                names=", ".join(f"{name} → {short}" for name, short in renamed.items()),
            )
        )
    fields = [replace(field, name=renamed.get(field.name, field.name)) for field in layer.fields]
    return replace(layer, fields=fields), renamed


def _refuse_formulas(layer: Layer) -> None:
    for field in layer.fields:
        for text in field.values.tolist() if kind_of(field) is str else ():
            if text.startswith(ODS_FORMULA):
                raise InputError(
                    tr(
                        "“{text}” would become a formula in an ODS file. Write to XLSX or CSV.",
                        text=text,
                    )
                )


def _layer_options(driver: str) -> list[str]:
    if driver == "ESRI Shapefile":
        return ["ENCODING=UTF-8"]
    return list(QgsVectorFileWriter.defaultLayerOptions(driver))
