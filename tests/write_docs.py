"""Writes the parts of the manual that come from the code: `make docs`, or with `--pictures`."""

import sys

import conftest
from support import pictures, qgis_app, reference

if __name__ == "__main__":
    qgis_app.start()
    reference.PAGE.write_text(reference.page(), "utf-8")
    reference.PROMISE.write_text(reference.extended_promise(), "utf-8")
    if "--pictures" in sys.argv:  # they depend on the fonts at hand
        pictures.write_overview(conftest.ROOT / "docs" / "images" / "results.png")
