"""GNU Gama's gama-local XML."""

from __future__ import annotations

from ....findings import Finding, Severity
from ....i18n import tr, translatable
from ....tables.safe_xml import Element, parse_xml
from ..observed_control import ObservedControl
from ..registry import Format
from ..source import Source, bad_value
from ..survey import Survey
from .clusters import read_coordinates, read_vectors
from .conventions import Conventions
from .observations import read_observations
from .points import Points


def read(source: Source, survey: Survey) -> None:
    root = parse_xml(source.data(), source.name, source.log, source.encoding)
    networks = root.find_all("network")
    with source.at(root.line):
        if len(networks) != 1:
            raise bad_value(
                "<network>", str(len(networks) or ""), tr("A file holds exactly one network.")
            )
        _read_network(networks[0], source, survey)
    source.refuse_if_faulty()


def _read_network(network: Element, source: Source, survey: Survey) -> None:
    conventions = Conventions(network, source)
    points = Points(network, conventions, source, survey)
    control = ObservedControl(survey)
    set_count = 0
    for section in network.find_all("points-observations"):
        with source.at(section.line):
            conventions.take_defaults(section)
        for index, cluster in enumerate(section.children):
            source.log.progress(index / len(section.children))
            with survey.record(source, cluster.line):
                if cluster.tag in ("obs", "height-differences"):
                    set_count += 1
                    read_observations(cluster, str(set_count), points)
                elif cluster.tag == "vectors":
                    read_vectors(cluster, points)
                elif cluster.tag == "coordinates":
                    read_coordinates(cluster, points, control)
                elif cluster.tag != "point":
                    points.leave_out(cluster)
    control.apply()
    _tell_of_settings(network, survey)


def _tell_of_settings(network: Element, survey: Survey) -> None:
    for parameters in network.find_all("parameters"):
        if parameters.get("sigma-act").strip() == "apriori":
            survey.log.note(
                tr("The file asks for a-priori precision. To match it, adjust with VARIANCE 1.")
            )
        if parameters.get("latitude") or parameters.get("ellipsoid"):
            survey.log.warn(
                tr(
                    "The file's latitude and ellipsoid are not carried over. Adjust in a CRS to "
                    "allow for the curvature of the Earth."
                )
            )
    if survey.crs is not None:
        text = tr(
            "Gama's observations are in the plane of its coordinates. With a CRS, adjust "
            "with SURFACE set to grid, or they are reduced again."
        )
        survey.log.report(Finding(Severity.CAUTION, text, key="gama_grid"))
        if survey.baselines:
            survey.log.warn(
                tr(
                    "Gama's vectors run east, north and up, but with a CRS baselines are taken "
                    "as geocentric. Import without a CRS to adjust them."
                )
            )


FORMAT = Format(
    translatable("GNU Gama (gama-local XML)"),
    lambda source: source.has_xml_root("gama-local") or source.has_xml_root("gama-xml"),
    read,
)
