"""The parameters that fill `Settings`, and the groups in which the algorithms take them."""

from __future__ import annotations

from ...engine.i18n import translatable
from .kinds import Choice, Crs, Flag, GeoidRaster, Number, Text
from .option_texts import field_map, names, station_pairs

CRS = Crs(
    "CRS",
    translatable("CRS"),
    translatable(
        "The CRS to adjust in, which is also that of coordinate columns. If not set, that of the "
        "stations. With none, the network lies in a local plane and nothing is reduced."
    ),
    advanced=False,
)
OUTPUT_CRS = Crs(
    "OUTPUT_CRS",
    translatable("CRS of the results"),
    translatable("If not set, the results are in the CRS of the adjustment."),
)
DATUM = Choice(
    "DATUM",
    translatable("Datum"),
    translatable(
        "How the control holds the network. Adjust with minimal constraints first to test the "
        "observations alone, then on all control. With no control the network is free."
    ),
    advanced=False,
    choices=(
        translatable("As the stations' roles say"),
        translatable("Hold all control fixed"),
        translatable("Weight all control"),
        translatable("Minimally constrained"),
        translatable("Free network"),
    ),
)
HOLD_STATION = Text(
    "HOLD_STATION",
    translatable("Station to hold under minimal constraints"),
    translatable("The name of a control station. If empty, one is chosen and named in the log."),
)
CONTROL_SD = Number(
    "CONTROL_SD",
    translatable("Standard deviation of weighted control"),
    translatable("At 1σ, in the length unit, for weighted control that states none of its own."),
)

ANGLE_UNIT = Choice(
    "ANGLE_UNIT",
    translatable("Angle unit"),
    translatable(
        "How angles are written. Packed 123.4530 means 123°45′30″. Standard deviations in the "
        "layers are in arc-seconds, or in milligon with gon."
    ),
    advanced=False,
    choices=(
        translatable("Degrees, decimal or D-M-S"),
        translatable("Packed DDD.MMSS"),
        translatable("Gon"),
    ),
)
LENGTH_UNIT = Choice(
    "LENGTH_UNIT",
    translatable("Length unit"),
    translatable(
        "The unit of lengths, heights and their standard deviations. East and north are always "
        "in the unit of the CRS."
    ),
    choices=(
        translatable("Metre"),
        translatable("International foot"),
        translatable("US survey foot"),
    ),
)
XY_ORDER = Choice(
    "XY_ORDER",
    translatable("Columns named X and Y"),
    translatable("In Korean and German practice X is the northing. The log says which was used."),
    choices=(translatable("X is east, Y is north"), translatable("X is north, Y is east")),
)
POINT_ORDER = Choice(
    "POINT_ORDER",
    translatable("Point lists without headings"),
    translatable("The order of the columns in a list of control that has no headings."),
    choices=(
        translatable("Refuse them"),
        translatable("PNEZD: point, north, east, height, description"),
        translatable("PENZD: point, east, north, height, description"),
    ),
    is_added=True,
)
VERTICAL_ANGLES = Choice(
    "VERTICAL_ANGLES",
    translatable("Vertical angles"),
    translatable("Where the angles in the field zenith are zero."),
    choices=(translatable("From the zenith"), translatable("From the horizon, positive upwards")),
    is_added=True,
)
CONFIRMED = Text(
    "CONFIRMED",
    translatable("Confirmed assumptions"),
    translatable(
        "Assumptions that you have checked, and that need no more warnings. Each warning gives "
        "the word to add. For example: xy_order, flat_earth"
    ),
    parse=names,
)
FIELD_MAP = Text(
    "FIELD_MAP",
    translatable("Field names"),
    translatable(
        "For fields that are not recognised by name. For example: from_id=SETUP, to_id=TGT"
    ),
    parse=field_map,
)
ENCODING = Text(
    "ENCODING",
    translatable("Encoding of text files"),
    translatable("For example cp949, cp1250 or utf-8. If empty, it is detected."),
)
REPEATS = Choice(
    "REPEATS",
    translatable("Repeated readings"),
    translatable("Whether readings of one target from one set-up are averaged before adjusting."),
    choices=(
        translatable("Average the two faces"),
        translatable("Average faces and repeats"),
        translatable("Keep every reading"),
    ),
)
SNAP_TOLERANCE = Number(
    "SNAP_TOLERANCE",
    translatable("Snapping tolerance"),
    translatable(
        "Where lines have no from_id and to_id, how far an end may lie from its station, in the "
        "length unit."
    ),
)

SURFACE = Choice(
    "SURFACE",
    translatable("Distances and directions are on the"),
    translatable(
        "Ground values are reduced to the ellipsoid and then to the grid of the CRS. Choose the "
        "grid if they have been reduced already. Without a CRS nothing is reduced."
    ),
    advanced=False,
    choices=(
        translatable("Ground"),
        translatable("Ellipsoid"),
        translatable("Grid (no reduction)"),
    ),
)
AZIMUTHS = Choice(
    "AZIMUTHS",
    translatable("Azimuths"),
    translatable("Whether azimuths run from grid north or from true north."),
    choices=(translatable("Grid bearings"), translatable("Geodetic azimuths")),
)
GEOID = GeoidRaster(
    "GEOID",
    translatable("Geoid model"),
    translatable(
        "A raster of geoid heights above the ellipsoid, in metres. With it, the stations' heights "
        "are orthometric. A station's geoid_n field overrides it."
    ),
)
REFRACTION = Number(
    "REFRACTION",
    translatable("Coefficient of refraction"),
    translatable("The coefficient k for zenith angles. It needs a CRS, or CURVATURE."),
    minimum=-10,
    maximum=10,
)
CURVATURE = Flag(
    "CURVATURE",
    translatable("Curvature and refraction without a CRS"),
    translatable(
        "Allows for them in the zenith angles of a local site grid: 68 mm in height over 1 km. "
        "With a CRS they are always allowed for."
    ),
    is_added=True,
)
MEAN_HEIGHT = Number(
    "MEAN_HEIGHT",
    translatable("Mean height of the site"),
    translatable(
        "In the length unit, for reducing ground distances where stations have no height. An "
        "error of 6 m changes distances by 1 ppm."
    ),
    minimum=None,
)
OBSERVATION_TYPES = Choice(
    "OBSERVATION_TYPES",
    translatable("Observations to use"),
    translatable("Adjust as a triangulation, as a trilateration, or with everything."),
    choices=(
        translatable("Angles and distances"),
        translatable("Angles only"),
        translatable("Distances only"),
    ),
)
BASELINE_SCALE = Flag(
    "BASELINE_SCALE",
    translatable("Estimate a scale for the baselines"),
    translatable("Adds one unknown, for baselines whose scale differs from that of the control."),
)
BASELINE_ROTATION = Flag(
    "BASELINE_ROTATION",
    translatable("Estimate rotations for the baselines"),
    translatable("Adds three unknowns, for baselines whose frame is turned against the control."),
)
BASELINE_CRS = Crs(
    "BASELINE_CRS",
    translatable("Reference frame of the baselines"),
    translatable(
        "Any CRS on the frame that they were processed in, such as ITRF2020. They are transformed "
        "from it to the datum of the adjustment. If not set, they are taken as they are."
    ),
)
BASELINE_EPOCH = Number(
    "BASELINE_EPOCH",
    translatable("Epoch of the baselines"),
    translatable("When they were observed, as a decimal year such as 2026.5."),
    minimum=1900,
    maximum=2200,
    decimals=3,
)
POSITION_CRS = Crs(
    "POSITION_CRS",
    translatable("CRS of the positions"),
    translatable(
        "For observed positions in a table with no CRS of its own. They are transformed from it "
        "to the CRS of the adjustment, with their ellipsoidal heights."
    ),
)
POSITION_EPOCH = Number(
    "POSITION_EPOCH",
    translatable("Epoch of the positions"),
    translatable("The epoch of their coordinates, as a decimal year such as 2026.5."),
    minimum=1900,
    maximum=2200,
    decimals=3,
)
DISTANCE_SCALE = Flag(
    "DISTANCE_SCALE",
    translatable("Estimate a scale for the distances"),
    translatable(
        "The m in observed = (1 + m) × true + c. It needs two control stations, or baselines."
    ),
    is_added=True,
)
DISTANCE_CONSTANT = Flag(
    "DISTANCE_CONSTANT",
    translatable("Estimate an additive constant for the distances"),
    translatable("The c in observed = (1 + m) × true + c, as from a wrong prism constant."),
    is_added=True,
)
ESTIMATE_REFRACTION = Flag(
    "ESTIMATE_REFRACTION",
    translatable("Estimate the coefficient of refraction"),
    translatable(
        "It needs a CRS or curvature, and zenith angles that are reciprocal or join known heights."
    ),
    is_added=True,
)
AZIMUTH_OFFSET = Flag(
    "AZIMUTH_OFFSET",
    translatable("Estimate an offset for the azimuths"),
    translatable("For a gyro or compass whose north is not the job's: observed = true + offset."),
    is_added=True,
)
PARAMETERS_BY_GROUP = Flag(
    "PARAMETERS_BY_GROUP",
    translatable("Estimate instrument parameters for each group"),
    translatable(
        "Each value of the field group, such as an instrument, a prism or a day, gets its own "
        "distance scale, constant, refraction and azimuth offset, of those that are ticked."
    ),
    is_added=True,
)

CONFIDENCE = Number(
    "CONFIDENCE",
    translatable("Confidence level (%)"),
    translatable("For the ellipses, circles and height bars, and for the global test."),
    minimum=1,
    maximum=99.9999,
)
VARIANCE = Choice(
    "VARIANCE",
    translatable("Scale precision by"),
    translatable(
        "A posteriori scales precision by how well the observations fit. A priori trusts their "
        "standard deviations. The diagnosis is the same for both."
    ),
    choices=(
        translatable("The a-posteriori variance factor"),
        translatable("The a-priori standard deviations"),
    ),
)
F_FACTOR = Flag(
    "F_FACTOR",
    translatable("Confidence factors from the F distribution"),
    translatable(
        "Widens ellipses and bars where there are few degrees of freedom, so that they hold the "
        "truth as often as they claim."
    ),
)
OUTLIERS = Choice(
    "OUTLIERS",
    translatable("Outliers"),
    translatable(
        "What to do with the observations that the diagnosis names. Removed ones stay in the "
        "residuals layer with their misfit."
    ),
    advanced=False,
    choices=(
        translatable("Flag them"),
        translatable("Remove them one at a time"),
        translatable("Down-weight them robustly"),
    ),
)
ALPHA = Number(
    "ALPHA",
    translatable("Significance of each observation's test"),
    translatable(
        "The chance that one test accuses something sound: 0.001 is one in a thousand. A job with "
        "more than 30 tests shares the chance of 30 among them."
    ),
    minimum=1e-12,
    maximum=0.5,
    decimals=9,
)
VARIANCE_COMPONENTS = Choice(
    "VARIANCE_COMPONENTS",
    translatable("Variance components"),
    translatable(
        "A variance factor is estimated for each observation type or group. Applying them "
        "re-weights the observations and adjusts again."
    ),
    choices=(translatable("Report them"), translatable("Apply them")),
)

ELLIPSE_SCALE = Number(
    "ELLIPSE_SCALE",
    translatable("Exaggeration of ellipses"),
    translatable(
        "How many times larger ellipses, circles and bars are drawn. If not set, they are made "
        "large enough to see. Attributes are never exaggerated."
    ),
)
RELATIVE_PAIRS = Text(
    "RELATIVE_PAIRS",
    translatable("Further pairs for relative precision"),
    translatable("Pairs of stations that were not observed together. For example: A,B; A,C"),
    parse=station_pairs,
)
COVARIANCE_STATIONS = Text(
    "COVARIANCE_STATIONS",
    translatable("Stations whose covariance is handed on"),
    translatable("Their names, separated by commas. If empty, all, up to 1,000."),
    parse=names,
)

ZENITH_ANGLES = (REFRACTION, CURVATURE, VERTICAL_ANGLES)
IN_PLAN = (OBSERVATION_TYPES, REPEATS, AZIMUTHS, MEAN_HEIGHT, GEOID, *ZENITH_ANGLES)
OF_BASELINES = (BASELINE_SCALE, BASELINE_ROTATION, BASELINE_CRS, BASELINE_EPOCH)
OF_POSITIONS = (POSITION_CRS, POSITION_EPOCH)
INSTRUMENT_PARAMETERS = (DISTANCE_SCALE, DISTANCE_CONSTANT, AZIMUTH_OFFSET, PARAMETERS_BY_GROUP)
STATISTICS = (CONFIDENCE, VARIANCE, F_FACTOR, ALPHA, VARIANCE_COMPONENTS)
CONTROL = (HOLD_STATION, CONTROL_SD)
READING = (LENGTH_UNIT, XY_ORDER, POINT_ORDER, FIELD_MAP, ENCODING, SNAP_TOLERANCE, CONFIRMED)
RESULTS = (OUTPUT_CRS, ELLIPSE_SCALE, RELATIVE_PAIRS)
EVERY_ADJUSTMENT = (*STATISTICS, *CONTROL, *READING, *RESULTS)
