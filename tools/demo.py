"""Adjusts the Incheon traverse with `qgis_process`: `python3 -m tools.demo [FOLDER]`."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path
from typing import Any

from .package import ROOT, write_zip
from .profile import Profile, QgisError

OUTPUTS = {
    "ADJUSTED": "adjusted.gpkg",
    "ELLIPSES": "ellipses.gpkg",
    "CIRCLES": "circles.gpkg",
    "RELATIVE": "relative.gpkg",
    "RESIDUALS": "residuals.gpkg",
    "SUMMARY": "summary.json",
    "REPORT": "report.html",
}


def adjust_incheon(profile: Profile, example: Path, folder: Path) -> dict[str, Any]:
    inputs = {
        "STATIONS": example / "stations.csv",
        "OBSERVATIONS": example / "observations.csv",
        "CRS": "EPSG:5186",
        "SURFACE": 2,  # the paper's distances are already on the grid
    }
    return profile.run("horizontal", inputs | {key: folder / name for key, name in OUTPUTS.items()})


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    print("Adjusting the Incheon traverse (examples/incheon) with qgis_process...", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        profile = Profile(Path(scratch, "profile"))
        profile.install(write_zip(Path(scratch, "plugin.zip")))
        results = adjust_incheon(profile, ROOT / "examples" / "incheon", folder)

    print(f"\nDegrees of freedom    {results['DOF']}")
    print(f"Variance factor       {results['VARIANCE_FACTOR']:.3f}")
    print(f"Global test           {'passed' if results['TEST_PASSED'] else 'failed'}")
    print(f"Suspect observations  {results['SUSPECTS']}\n")
    for key in OUTPUTS:
        print(f"{key:10} {results[key]}")
    print("\nOpen the report in a browser, and drag the layers into QGIS.")


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else ROOT / "build" / "demo")
    except QgisError as error:
        sys.exit(str(error))
