"""Every algorithm on the examples in Korean, with no English left in what the user reads."""

import html
import re

import pytest
from netadjust.engine import i18n
from qgis.analysis import QgsNativeAlgorithms
from qgis.core import QgsApplication, QgsRuleBasedRenderer
from support.qgis_app import INCHEON, ROOT, TEMPORARY

WORD = re.compile(r"\b[A-Za-z][a-z]{2,}\b", re.ASCII)
# Names of programs, systems, inputs and units, values to type, and what QGIS itself writes.
UNTRANSLATED = re.compile(
    r"NetAdjust.*PROJ|Korea 2000 / Central Belt 2010|KGD2002 / Central Belt 2010|netadjust:\w+"
    r"|GNU Gama \(gama-local XML\)|\S*/\S*/\S*|\S+\.(csv|gkf|gpkg)"
    r"|\b(ppm|rtk|gnss|fid|true|false)\b"
    r"|^Results: .*|Refactored(, observations)?|^stations, baselines",
    re.ASCII,
)

EXAMPLES = ROOT / "examples"
KOREA = {"CRS": "EPSG:5186"}
ON_GRID = {**INCHEON, **KOREA, "SURFACE": 2}
RTK = {"REFERENCE": EXAMPLES / "incheon/rtk.csv", **KOREA}
GAMA = EXAMPLES / "incheon/traverse.gkf"


def example(name):
    inputs = ("stations", "observations", "baselines", "levels")
    paths = (path for path in (EXAMPLES / name).glob("*.csv") if path.stem in inputs)
    return {path.stem.upper(): path for path in paths}


def jobs(folder):
    """By algorithm; a second word tells two jobs of one algorithm apart."""
    header, *rows = (EXAMPLES / "incheon/observations.csv").read_text("utf-8").splitlines()
    tables = {
        "blunder": [row.replace("174-19-56", "174-29-56") for row in rows],
        "first": rows[:13],
        "second": rows[9:],
    }
    files = {name: folder / f"{name}.csv" for name in tables}
    for name, table in tables.items():
        files[name].write_text("\n".join([header, *table]), "utf-8")
    wrong = {**ON_GRID, "OBSERVATIONS": files["blunder"]}
    halves = {"OBSERVATIONS": files["first"], "OBSERVATIONS_2": files["second"]}
    heights = {"INPUT": folder / "gnss.gpkg", "REFERENCE": EXAMPLES / "gnss/truth.csv"}
    return {
        "horizontal": ON_GRID,
        "horizontal blunder": {**wrong, "VARIANCE": 1, "OUTLIERS": 1},
        "traverse": ON_GRID,
        "traverse blunder": wrong,
        "gnss": {**example("gnss"), **KOREA, "STOCHASTIC_MODEL": 1, "COMPARE_CASES": True},
        "gnss saved": {**example("gnss"), **KOREA, "OUTLIERS": 2, "ADJUSTED": heights["INPUT"]},
        "levelling": {**example("levelling"), **KOREA, "ORTHOMETRIC": True},
        "combined": {**example("combined"), **KOREA, "VARIANCE_COMPONENTS": 1},
        "join": {**ON_GRID, **halves, "STATIONS_2": INCHEON["STATIONS"]},
        "design": {
            **example("trilateration"),
            "TARGET_RADIUS": 1.5,
            "CONTROL_CANDIDATES": "A, B, C, D",
        },
        "compare": {**heights, **KOREA, "FIT": 1, "TOLERANCE": 0.01, "CONSISTENCY_SD": 0.01},
        "deformation": {
            **example("dam"),
            "OBSERVATIONS": EXAMPLES / "dam/observations-1.csv",
            "OBSERVATIONS_2": EXAMPLES / "dam/observations-2.csv",
        },
        "import": {"INPUT": GAMA, **KOREA},
        "createlayers": KOREA,
        "adjustandcheck": {"INPUT": GAMA, **RTK, "SURFACE": 2, "TOLERANCE": 0.045},
        "densify": {**example("densification"), **KOREA},
    }


class Watched(dict):
    """A catalogue that remembers what it was asked for in vain."""

    def __init__(self, entries):
        super().__init__(entries)
        self.missed = set()

    def get(self, english, default):
        if english and english not in self:
            self.missed.add(english)
        return super().get(english, default)


@pytest.fixture
def catalogue(monkeypatch):
    registry = QgsApplication.processingRegistry()
    if registry.providerById("native") is None:
        assert registry.addProvider(QgsNativeAlgorithms())
    i18n.set_language("ko_KR")
    with monkeypatch.context() as patch:
        patch.setattr(i18n, "_catalogue", Watched(i18n._catalogue))
        yield i18n._catalogue
    i18n.set_language("en")


def create(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"netadjust:{name}")


def dialog_texts(algorithm):
    yield from (algorithm.displayName(), algorithm.group())
    yield from re.split("<[^>]*>|\n", algorithm.shortHelpString())
    for parameter in algorithm.parameterDefinitions():
        yield from (parameter.description(), parameter.help())
        yield from parameter.options() if parameter.type() == "enum" else ()
    yield from (output.description() for output in algorithm.outputDefinitions())
    if algorithm.groupId() == "models":
        yield from (step.description() for step in algorithm.childAlgorithms().values())


def map_texts(project):
    yield from (group.name() for group in project.layerTreeRoot().findGroups())
    for layer in project.mapLayers().values():
        yield layer.name()
        yield from (field.displayName() for field in layer.fields())
        if isinstance(layer.renderer(), QgsRuleBasedRenderer):
            yield from (rule.label() for rule in layer.renderer().rootRule().descendants())


def report_texts(path):
    page = re.sub(r"<(style|pre)\b.*?</\1>", "", path.read_text("utf-8"), flags=re.DOTALL)
    assert '<html lang="ko"' in page
    return map(html.unescape, re.split("<[^>]*>", page))


def english_in(texts, catalogue):
    """The texts with a word that is neither a name nor quoted by a translation, as `fixed` is."""
    parts = {part.strip() for text in catalogue.values() for part in re.split(r"\{.*?\}|\n", text)}
    quoting = [part for part in parts if WORD.search(part) and re.search("[가-힣]", part)]
    quoting.sort(key=len, reverse=True)

    def has_english(text):
        for part in quoting:
            text = text.replace(part, " ")
        return WORD.search(UNTRANSLATED.sub(" ", text))

    return sorted(filter(has_english, set(texts)))


def test_no_run_shows_english(run, project, catalogue, tmp_path):
    provider = QgsApplication.processingRegistry().providerById("netadjust")
    unseen = {algorithm.name() for algorithm in provider.algorithms()}
    texts = []
    for job, parameters in jobs(tmp_path).items():
        algorithm = create(job.split()[0])
        unseen.discard(algorithm.name())
        outputs = {
            output.name(): tmp_path / f"{job}{number}.html"
            if output.name().endswith("REPORT")
            else TEMPORARY
            for number, output in enumerate(algorithm.destinationParameterDefinitions())
        }
        results = run(algorithm, load=True, **(outputs | parameters))
        names = [layer.name() for layer in project.mapLayers().values()]
        assert names
        assert not [name for name in names if name.isascii()]
        texts += [*dialog_texts(algorithm), *map_texts(project), *results.notes, *results.warnings]
        project.clear()
    for report in tmp_path.glob("*.html"):
        texts += report_texts(report)

    assert unseen == set()
    assert catalogue.missed == set()
    assert english_in(texts, catalogue) == []
