"""SINEX: the coordinates of a solution with their covariance, as control or as baselines."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from urllib.parse import unquote

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from ...arrays import Floats
from ...errors import listed
from ...geodesy.ellipsoid import local_axes
from ...geodesy.system import CoordinateSystem
from ...i18n import tr, translatable
from ...settings.importing import SinexAs
from . import clusters
from . import vector_files as files
from .registry import Format
from .source import Fault, Source, not_one_of, number, whole
from .survey import Member, Survey

ESTIMATES, MATRIX, SITES = "SOLUTION/ESTIMATE", "SOLUTION/MATRIX_ESTIMATE", "SITE/ID"
COMMENT, FULL_NAME = (
    "FILE/COMMENT",
    " NETADJUST STATION ",
)  # a code, and the name that it stands for
AXES = ("STAX", "STAY", "STAZ")
ESTIMATE_EDGES = (0, 6, 13, 18, 21, 26, 39, 44, 46, 68, 80)
MATRIX_TYPES = ("COVA", "CORR", "INFO")
SD_AGREES_WITHIN = 0.05


@dataclass
class _Block:
    line: int
    words: list[str]  # of its title
    lines: list[tuple[int, str]] = field(default_factory=list)


@dataclass
class _Site:
    """One solution for one mark."""

    line: int
    epoch: str
    axes: dict[str, tuple[int, float, float]] = field(default_factory=dict)  # index, value and σ


def read(source: Source, survey: Survey) -> None:
    blocks = _blocks(source, survey)
    sites, indices = _sites(blocks[ESTIMATES], source, survey)
    _describe(blocks.get(SITES), sites, survey)
    sites = _with_full_names(blocks.get(COMMENT), sites, survey)
    cells = np.array([[site.axes[axis] for axis in AXES] for site in sites.values()])
    wanted, xyz_m, sd_m = cells[..., 0].ravel().astype(int), cells[..., 1], cells[..., 2].ravel()
    with source.at(blocks.get(MATRIX, blocks[ESTIMATES]).line):
        clusters.check_cluster_size(len(wanted))
        if MATRIX in blocks:
            covariance_m2 = _covariance(blocks[MATRIX], wanted.tolist(), indices, source)
            _check_diagonal(covariance_m2, sd_m, list(sites), survey)
        else:
            covariance_m2 = np.diag(sd_m**2)
            survey.log.warn(
                tr(
                    "{name} has no covariance matrix, so only its standard deviations were used.",
                    name=source.name,
                )
            )
        files.place_stations(survey, dict(zip(sites, xyz_m)))
        if survey.options.sinex_as == SinexAs.BASELINES:
            _add_baselines(sites, xyz_m, covariance_m2, source, survey)
        else:
            _add_control(sites, xyz_m, covariance_m2, survey)
    source.refuse_if_faulty()
    if len(epochs := {site.epoch for site in sites.values()}) > 1:
        survey.log.warn(
            tr("The coordinates are of different epochs: {epochs}.", epochs=listed(sorted(epochs)))
        )


def _blocks(source: Source, survey: Survey) -> dict[str, _Block]:
    blocks: dict[str, _Block] = {}
    block, line, text = None, 1, ""
    for line, text in source.lines():
        if text[0] not in "+-%*" and block:
            if block.words[0] in (ESTIMATES, MATRIX, SITES) or text.startswith(FULL_NAME):
                block.lines.append((line, text))
            else:
                survey.pass_over(block.words[0])
        elif text[0] == "-" and block and text[1:].upper().split()[:1] == block.words[:1]:
            block = None
        elif text[0] == "+" and not block and text[1:].strip():
            block = _Block(line, text[1:].upper().split())
            with source.at(line):
                if blocks.setdefault(block.words[0], block) is not block and block.words[0] in (
                    ESTIMATES,
                    MATRIX,
                ):
                    raise Fault(tr("The file holds two solutions. Import each by itself."))
        elif text[0] not in "%*":
            with source.at(line):
                raise Fault(tr("A block is not opened or not closed here."))
            source.refuse_if_faulty()
    with source.at(line):
        if block or not text.startswith("%ENDSNX"):
            raise Fault(tr("The file is cut short: it does not end with %ENDSNX."))
        if ESTIMATES not in blocks:
            raise Fault(tr("The file has no station coordinates in SOLUTION/ESTIMATE."))
    source.refuse_if_faulty()
    return blocks


def _fortran(text: str, name: str) -> float:
    return number(text.replace("D", "E").replace("d", "e"), name)


def _sites(block: _Block, source: Source, survey: Survey) -> tuple[dict[str, _Site], set[int]]:
    """Each mark's last solution, by its name; and the indices of all parameters."""
    marks: dict[tuple[str, str], dict[int, _Site]] = defaultdict(dict)
    indices: set[int] = set()
    for line, text in block.lines:
        with source.at(line):
            cells = text.split()
            if len(cells) != len(ESTIMATE_EDGES) - 1:  # one is blank, or two touch
                cells = [text[a:b].strip() for a, b in zip(ESTIMATE_EDGES, ESTIMATE_EDGES[1:])]
            place, kind, code, point, solution, epoch, unit, _, value, sd = cells
            if (index := whole(place, "INDEX")) in indices:
                raise Fault(tr("The ID “{id}” is used twice.", id=index))
            indices.add(index)
            if kind not in AXES:
                count = survey.tally if kind.startswith("VEL") else survey.mention
                count(tr("Parameters other than coordinates were left out."), kind)
                continue
            if unit != "m":
                raise not_one_of(["m"], unit, "UNIT")
            order = whole(solution.strip("-") or "0", "SOLN")
            site = marks[code, point].setdefault(order, _Site(line, epoch))
            if kind in site.axes:
                raise Fault(tr("The ID “{id}” is used twice.", id=f"{kind} {code}"))
            site.axes[kind] = index, _fortran(value, "ESTIMATED VALUE"), _fortran(sd, "STD_DEV")
    source.refuse_if_faulty()
    sites, points = {}, Counter(code for code, _ in marks)
    for (code, point), solutions in marks.items():
        name = code if points[code] == 1 else f"{code} {point}"
        site = sites[name] = solutions.pop(max(solutions))
        for order in solutions:
            survey.tally(tr("Earlier solutions of a station were left out."), f"{name} {order}")
        with survey.record(source, site.line):
            if len(site.axes) < len(AXES) or not name:
                raise Fault(tr("Station {name} needs STAX, STAY and STAZ.", name=name))
            files.on_earth(np.array([site.axes[axis][1] for axis in AXES]), name)
            survey.station(name)
    with source.at(block.line):
        if not sites:
            raise Fault(tr("The file has no station coordinates in SOLUTION/ESTIMATE."))
    source.refuse_if_faulty()
    return sites, indices


def _describe(block: _Block | None, sites: dict[str, _Site], survey: Survey) -> None:
    for _, text in block.lines if block else ():
        code, point = text[1:5].strip(), text[6:8].strip()
        if name := next((name for name in (f"{code} {point}", code) if name in sites), ""):
            survey.station(name)["description"] = text[21:43].strip()
        else:
            survey.pass_over(SITES)


def _with_full_names(
    block: _Block | None, sites: dict[str, _Site], survey: Survey
) -> dict[str, _Site]:
    """A site's code has four characters, so NetAdjust's own files list the longer names."""
    pairs = (
        text[len(FULL_NAME) :].strip().partition(" ") for _, text in (block.lines if block else ())
    )
    full = {code: unquote(name) for code, _, name in pairs if name}
    names = [full.get(code, code) for code in sites]
    if len(set(names)) < len(names):
        return sites
    rows = [survey.stations.pop(code) for code in sites]
    survey.stations.update({name: {**row, "id": name} for name, row in zip(names, rows)})
    return dict(zip(names, sites.values()))


def _covariance(block: _Block, wanted: list[int], indices: set[int], source: Source) -> Floats:
    """Of the wanted parameters. Either triangle may be given, and zeros may be omitted."""
    kind = block.words[-1]
    if kind not in MATRIX_TYPES:
        raise not_one_of(MATRIX_TYPES, kind, MATRIX)
    # An information matrix must be inverted whole.
    kept = wanted + sorted(indices.difference(wanted)) if kind == "INFO" else wanted
    clusters.check_cluster_size(len(kept))
    places, matrix = {index: place for place, index in enumerate(kept)}, np.zeros((len(kept),) * 2)
    for line, text in block.lines:
        with source.at(line):
            first, second, *cells = [*text.split(), "", ""][: max(len(text.split()), 3)]
            row = whole(first, "PARA1")
            for column, cell in enumerate(cells, whole(second, "PARA2")):
                value = _fortran(cell, MATRIX)
                if row in places and column in places:
                    matrix[places[row], places[column]] = matrix[places[column], places[row]] = (
                        value
                    )
                elif value and not (row in indices and column in indices):
                    raise Fault(tr("SOLUTION/ESTIMATE has no parameter with this index."))
    source.refuse_if_faulty()
    if kind == "CORR":  # with the standard deviations on its diagonal
        sd_m = matrix.diagonal().copy()
        np.fill_diagonal(matrix, 1.0)
        return matrix * np.outer(sd_m, sd_m)
    if kind == "COVA":
        return matrix
    try:
        inverse = cho_solve(cho_factor(matrix), np.eye(len(kept), len(wanted)))
    except LinAlgError:
        raise Fault(tr("The information matrix cannot be inverted.")) from None
    return np.asarray(inverse[: len(wanted)])


def _check_diagonal(covariance_m2: Floats, sd_m: Floats, names: list[str], survey: Survey) -> None:
    variance_m2 = covariance_m2.diagonal()
    for at in np.flatnonzero(~(variance_m2 < 1e30) | ((variance_m2 <= 0) & (sd_m > 0)))[:1]:
        raise Fault(
            tr("The covariance matrix of {name} is not positive definite.", name=names[at // 3])
        )
    differs = np.abs(np.sqrt(np.abs(variance_m2)) - sd_m) > SD_AGREES_WITHIN * sd_m
    for at in np.flatnonzero(differs.reshape(-1, 3).any(axis=1)):
        survey.tally(
            tr("The matrix was used, although the stated standard deviations differ from it."),
            names[at],
        )


def _add_baselines(
    sites: dict[str, _Site], xyz_m: Floats, covariance_m2: Floats, source: Source, survey: Survey
) -> None:
    hub, *others = sites
    if not others:
        raise Fault(tr("One station gives no baseline. Set “Read SINEX as” (SINEX_AS) to control."))
    rows = [
        {
            **clusters.baseline_row(hub, name),
            "session": source.path.stem,
            **source.origin(sites[name].line),
        }
        for name in others
    ]
    blocks = covariance_m2.reshape(len(sites), 3, len(sites), 3)
    differences_m2 = blocks[1:, :, 1:] - blocks[1:, :, :1] - blocks[:1, :, 1:] + blocks[:1, :, :1]
    size = 3 * len(others)
    clusters.add_baselines(
        survey, rows, list(xyz_m[1:] - xyz_m[0]), differences_m2.reshape(size, size)
    )
    files.tell_of_marks(survey)


def _add_control(
    sites: dict[str, _Site], xyz_m: Floats, covariance_m2: Floats, survey: Survey
) -> None:
    rows = [survey.station(name) for name in sites]
    is_weighted = covariance_m2.diagonal().reshape(-1, 3).any(axis=1)
    for row, has_variance in zip(rows, is_weighted):
        row["role"] = row["h_role"] = "weighted" if has_variance else "fixed"
    survey.log.warn(
        tr(
            "The control is in the frame and at the epoch of the solution ({epoch}), with "
            "ellipsoidal heights. It was not transformed, so check that the CRS is the same.",
            epoch=next(iter(sites.values())).epoch,
        )
    )
    if not is_weighted.any():
        return
    kept, rows = np.repeat(is_weighted, 3), [row for row in rows if row["role"] == "weighted"]
    axes = local_axes(files.GRS80.from_geocentric(xyz_m[is_weighted])[0])
    axes = axes[:, [1, 0, 2]] if CoordinateSystem(survey.crs).is_mirrored else axes
    local_m2 = clusters.propagated(axes, covariance_m2[kept][:, kept])
    for row, own_m2 in zip(rows, clusters.own_covariances(rows, local_m2)):
        row.update(clusters.precision_cells(own_m2))
    clusters.correlate(survey, [Member("control", row) for row in rows], local_m2)


FORMAT = Format(
    translatable("SINEX"), lambda source: source.head.lstrip().startswith("%=SNX"), read
)
