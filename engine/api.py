"""The public names of the engine. Everything else in it is private, and may change.

from netadjust.engine import api

result = api.horizontal("stations.csv", "observations.csv", api.Settings(crs="EPSG:5186"))
result.layer("ADJUSTED")["east"]
"""

from .errors import (
    Cancelled,
    DivergenceError,
    InputError,
    NetAdjustError,
    TwofoldError,
    UndeterminedError,
)
from .findings import Finding, Severity
from .geodesy.geoid import Geoid
from .log import Log
from .procedures.combined import combined
from .procedures.compare import compare
from .procedures.deformation import deformation
from .procedures.design import design
from .procedures.gnss import gnss
from .procedures.horizontal import horizontal
from .procedures.importing import create_layers, import_file
from .procedures.join import join
from .procedures.levelling import levelling
from .procedures.traverse import traverse
from .report.html import report_html
from .report.points import point_list
from .report.summary import summary_json
from .results.layer import Layer
from .results.result import Result
from .results.sinex import sinex_text
from .settings import (
    AngleUnit,
    Azimuths,
    Datum,
    Instrument,
    LengthUnit,
    ObservationTypes,
    Outliers,
    PointOrder,
    Repeats,
    Settings,
    Surface,
    Variance,
    VarianceComponents,
    VerticalAngles,
    XyOrder,
)
from .settings.compare import CompareOptions, Dimensions, Fit
from .settings.deformation import DeformationOptions
from .settings.design import CandidateType, DesignOptions, Sightings
from .settings.exclusions import Exclusion
from .settings.gnss import GnssOptions, StochasticModel
from .settings.handover import Handover, ListOrder
from .settings.importing import ImportOptions, SinexAs
from .settings.join import JoinOptions, Method, SecondFrame
from .settings.levelling import LevellingOptions, LevelWeights
from .settings.limits import BaselineLimits, CombinedLimits, LevelLimits, RoundLimits
from .settings.standards import OwnLimits, Standard
from .settings.traverse import Rule, TraverseClass, TraverseOptions
from .tables import Table, read_table, table_of

__all__ = [
    "AngleUnit",
    "Azimuths",
    "BaselineLimits",
    "Cancelled",
    "CandidateType",
    "CombinedLimits",
    "CompareOptions",
    "Datum",
    "DeformationOptions",
    "DesignOptions",
    "Dimensions",
    "DivergenceError",
    "Exclusion",
    "Finding",
    "Fit",
    "Geoid",
    "GnssOptions",
    "Handover",
    "ImportOptions",
    "InputError",
    "Instrument",
    "JoinOptions",
    "Layer",
    "LengthUnit",
    "LevelLimits",
    "LevelWeights",
    "LevellingOptions",
    "ListOrder",
    "Log",
    "Method",
    "NetAdjustError",
    "ObservationTypes",
    "Outliers",
    "OwnLimits",
    "PointOrder",
    "Repeats",
    "Result",
    "RoundLimits",
    "Rule",
    "SecondFrame",
    "Settings",
    "Severity",
    "Sightings",
    "SinexAs",
    "Standard",
    "StochasticModel",
    "Surface",
    "Table",
    "TraverseClass",
    "TraverseOptions",
    "TwofoldError",
    "UndeterminedError",
    "Variance",
    "VarianceComponents",
    "VerticalAngles",
    "XyOrder",
    "combined",
    "compare",
    "create_layers",
    "deformation",
    "design",
    "gnss",
    "horizontal",
    "import_file",
    "join",
    "levelling",
    "point_list",
    "read_table",
    "report_html",
    "sinex_text",
    "summary_json",
    "table_of",
    "traverse",
]
