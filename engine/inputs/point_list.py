"""Lists of points without headings, or without a field of roles."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..i18n import tr, translatable
from ..network import Role
from ..settings import PointOrder, Settings
from ..tables.fields import ROLES
from ..tables.headings import place_of
from ..tables.table import Table
from .matching import TICKS, holds_numbers
from .sheet import Sheet

_NUMBERED_BY_QGIS = re.compile(r"(field_?\d+)?", re.IGNORECASE)
_POINT = "[point]"  # the brackets tell a list that had no headings, and so has no roles
_HEADINGS = {
    PointOrder.PNEZD: (_POINT, "north", "east"),
    PointOrder.PENZD: (_POINT, "east", "north"),
}


def with_headings(table: Table, layer: str, settings: Settings) -> Table:
    """A point list under the headings that POINT_ORDER gives it. Any other table as it is."""
    if len(table.headings) < 3 or not all(map(_NUMBERED_BY_QGIS.fullmatch, table.headings)):
        return table
    order = settings.point_order
    if layer != "STATIONS" or order == PointOrder.NONE:
        if any(table.headings):  # FIELD_MAP can name these
            return table
        raise InputError(
            tr(
                "{layer} has no headings. Add a row of them. For a list of points, you can set "
                "“Point lists without headings” (POINT_ORDER) to PNEZD or PENZD instead.",
                layer=table.name,
            )
        )
    headings = list(_HEADINGS[order])
    if len(table.columns) > 3 and holds_numbers(table, 3):
        headings.append("height")
    headings.append("description")
    if table.delimiter == " ":  # the words of a description
        headings += ["remark"] * len(table.columns)
    headings += [""] * len(table.columns)
    return replace(table, headings=headings[: len(table.columns)])


def supply_roles(sheet: Sheet, is_adjusted: bool) -> None:
    """From a column of yes and no; or all fixed, in a list that is one of control."""
    if "fixed" in sheet:
        words = sheet.texts("fixed").tolist()
        has_rings = not {"o", "O", "○"}.isdisjoint(words)  # beside O, an X means no
        marks = {tick: "no" if has_rings and tick in "xX" else "yes" for tick in TICKS}
        sheet.supply("fixed", [marks.get(word, word) for word in words])
        from_fixed = np.where(sheet.choices("fixed") == 0, "fixed", "")
        sheet.supply(
            "role", np.where(sheet.written("role"), sheet.texts("role"), from_fixed).tolist()
        )
    elif "role" not in sheet and "h_role" not in sheet:
        heading = sheet.heading("id")
        if heading == _POINT or place_of("role", heading) == Role.FIXED:
            sheet.supply("role", [ROLES[Role.FIXED]] * len(sheet))
            message = translatable("{layer} gives no roles, so all its points are taken as fixed.")
            change = translatable("Otherwise give it headings, with a field named role.")
            if heading == _POINT and is_adjusted:
                sheet.assume("all_fixed", np.ones(len(sheet), bool), message, change)
            else:
                sheet.mention(np.ones(len(sheet), bool), message, is_warning=False)
