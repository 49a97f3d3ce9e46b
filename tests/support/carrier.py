"""An algorithm that carries given layers out through the plugin, and keeps the table it read."""

import numpy as np
import pyproj
from netadjust.engine.results.layer import Field, Layer, Shape
from netadjust.engine.results.result import Result
from netadjust.plugin.algorithm import Algorithm
from netadjust.plugin.parameters import inputs, options, outputs


def carrier(**layers):
    """Its `jobs` lists what each run was given."""

    class Carrier(Algorithm):
        key = title = about = "carrier"
        parameters = (
            *([] if "STATIONS" in layers else [inputs.STATIONS.but(optional=True)]),
            options.GEOID,
            options.ENCODING,
            *(outputs.RESIDUALS.but(name=name) for name in layers),
            outputs.REPORT.but(render=lambda result: "<p>보고서</p>"),
        )
        jobs = []  # noqa: RUF012

        def compute(self, job):
            self.jobs.append(job)
            builders = {name: lambda layer=layer: layer for name, layer in layers.items()}
            return Result(self.key, "Carried", job.settings, job.log, layers=builders)

    return Carrier().create()


def layer_of(shape, vertices, crs="EPSG:5186", legend=None, **columns):
    fields = [Field(name, f"{name} (m)", np.asarray(values)) for name, values in columns.items()]
    wkt = crs and pyproj.CRS(crs).to_wkt()
    return Layer(f"A {shape.value} layer", fields, shape, vertices, wkt, legend or {})


def points(names, crs="EPSG:5186", **columns):
    xy = 200_000.123456789 + np.arange(2.0 * len(names)).reshape(-1, 1, 2)
    east, north = xy[:, 0].T
    return layer_of(Shape.POINT, xy, crs, id=names, east=east, north=north, **columns)
