"""The kinds of Processing parameter, each declared once and shared by the algorithms.

    Number("ALPHA", translatable("Significance"), translatable("..."), minimum=0)

An `Option` fills the field `field` (by default its own name in lower case) of the dataclass
`owner` (by default `Settings`), and takes its default from there. An owner must be importable
without numpy, because QGIS asks for the defaults while it starts.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameters,
    QgsProcessingParameterString,
)

from ...engine.errors import InputError
from ...engine.i18n import tr
from ...engine.settings import Settings
from ...engine.settings.project import split_epoch
from .. import compat
from .crs import crs_of, crs_text

ParameterT = TypeVar("ParameterT", bound="Parameter")
Values = dict[str, Any]


def is_given(value: Any) -> bool:
    """Not None, NULL or an empty text."""
    if hasattr(value, "isNull") and value.isNull():
        return False
    return value is not None and not (isinstance(value, str) and not value.strip())


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str  # label and help are marked with `translatable`
    help: str
    advanced: bool = False

    def but(self: ParameterT, **changes: Any) -> ParameterT:
        """The same with changes, for one algorithm: `CRS.but(advanced=True)`."""
        return dataclasses.replace(self, **changes)

    @property
    def full_name(self) -> str:
        """For a message."""
        label = tr(self.label)
        return label if label == self.name else f"“{label}” ({self.name})"

    def is_set(self, value: Any) -> bool:
        return is_given(value)

    def definition(self) -> QgsProcessingParameterDefinition:
        definition = self._new_definition(tr(self.label))
        definition.setHelp(tr(self.help))
        if self.advanced:
            definition.setFlags(definition.flags() | compat.ADVANCED)
        return definition

    def _new_definition(self, label: str) -> QgsProcessingParameterDefinition:
        raise NotImplementedError


@dataclass(frozen=True)
class Input(Parameter):
    """A layer or table file, which the algorithm gets as `job.table(name)`."""

    optional: bool = False

    def _new_definition(self, label: str) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFeatureSource(
            self.name, label, [compat.ANY_TABLE], optional=self.optional
        )


@dataclass(frozen=True)
class Option(Parameter):
    """A value, which the algorithm gets in `job.settings`, `job.options(owner)` or `job.value`."""

    advanced: bool = True
    owner: Any = Settings  # None: it fills no dataclass
    field: str = ""
    default: Any = None  # in place of the owner's
    is_added: bool = False  # since 1.0.0: a stored model that lacks it is valid only if optional

    def definition(self) -> QgsProcessingParameterDefinition:
        definition = super().definition()
        if self.is_added:
            definition.setFlags(definition.flags() | compat.OPTIONAL)
        return definition

    @property
    def field_name(self) -> str:
        return self.field or self.name.lower()

    @property
    def default_value(self) -> Any:
        if self.default is not None or self.owner is None:
            return self.default
        return getattr(self.owner, self.field_name, None)

    def read(self, definition: Any, values: Values, context: QgsProcessingContext) -> Any:
        raise NotImplementedError


@dataclass(frozen=True)
class Number(Option):
    """Optional, and None if left empty, where the default is None. Whole if `whole`."""

    minimum: float | None = 0.0
    maximum: float | None = None
    whole: bool = False
    decimals: int | None = None  # in the dialog; by default 3, or 6 where no default has to be read

    def _new_definition(self, label: str) -> QgsProcessingParameterDefinition:
        kind, default = compat.INTEGER if self.whole else compat.DOUBLE, self.default_value
        definition = QgsProcessingParameterNumber(self.name, label, kind, default, default is None)
        if self.minimum is not None:
            definition.setMinimum(self.minimum)
        if self.maximum is not None:
            definition.setMaximum(self.maximum)
        if not self.whole:
            decimals = self.decimals or (6 if default is None else 3)
            definition.setMetadata({"widget_wrapper": {"decimals": decimals}})
        return definition

    def read(self, definition: Any, values: Values, context: QgsProcessingContext) -> Any:
        if not is_given(values.get(self.name)):
            return self.default_value
        number = QgsProcessingParameters.parameterAsDouble(definition, values, context)
        # Values that an expression gives have passed no check.
        if not (math.isfinite(number) and definition.checkValueIsAcceptable(number)):
            raise InputError(tr("{name} cannot be {value}.", name=self.full_name, value=number))
        return round(number) if self.whole else number


@dataclass(frozen=True)
class Choice(Option):
    """One of an IntEnum's members; `choices` labels them in order."""

    choices: Sequence[str] = ()

    def _new_definition(self, label: str) -> QgsProcessingParameterDefinition:
        labels = [tr(choice) for choice in self.choices]
        return QgsProcessingParameterEnum(self.name, label, labels, False, int(self.default_value))

    def read(self, definition: Any, values: Values, context: QgsProcessingContext) -> Any:
        index = QgsProcessingParameters.parameterAsEnum(definition, values, context)
        return type(self.default_value)(index)


@dataclass(frozen=True)
class Flag(Option):
    def _new_definition(self, label: str) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterBoolean(self.name, label, bool(self.default_value))

    def read(self, definition: Any, values: Values, context: QgsProcessingContext) -> Any:
        return QgsProcessingParameters.parameterAsBoolean(definition, values, context)


@dataclass(frozen=True)
class Text(Option):
    """Optional text, which `parse` turns into the field's value."""

    parse: Callable[[str], Any] = str

    def _new_definition(self, label: str) -> QgsProcessingParameterDefinition:
        default = self.default_value if isinstance(self.default_value, str) else None
        return QgsProcessingParameterString(self.name, label, default or None, optional=True)

    def read(self, definition: Any, values: Values, context: QgsProcessingContext) -> Any:
        text = QgsProcessingParameters.parameterAsString(definition, values, context)
        return self.parse((text or "").strip())


@dataclass(frozen=True)
class Crs(Option):
    def _new_definition(self, label: str) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterCrs(self.name, label, optional=True)

    def read(self, definition: Any, values: Values, context: QgsProcessingContext) -> Any:
        value = values.get(self.name)
        crs = QgsProcessingParameters.parameterAsCrs(definition, values, context)
        if isinstance(value, str) and split_epoch(value)[1]:
            crs = crs_of(value)
        # QGIS takes a misspelt CRS for none, which here would mean no reductions.
        misspelt = isinstance(value, (str, int)) and is_given(value) and value != "ProjectCrs"
        if misspelt and not crs.isValid():
            raise InputError(
                tr("{name}: QGIS does not know the CRS {crs}.", name=self.full_name, crs=value)
            )
        return crs_text(crs)


@dataclass(frozen=True)
class GeoidRaster(Option):
    """Read as a raster layer, which the run turns into the engine's Geoid."""

    def _new_definition(self, label: str) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterRasterLayer(self.name, label, optional=True)

    def read(self, definition: Any, values: Values, context: QgsProcessingContext) -> Any:
        if not is_given(values.get(self.name)):
            return None
        layer = QgsProcessingParameters.parameterAsRasterLayer(definition, values, context)
        if layer is None:
            raise InputError(
                tr("The geoid raster {name} cannot be opened.", name=values[self.name])
            )
        return layer


@dataclass(frozen=True)
class File(Option):
    """The path of a file to read, as `job.value(name)`. No output may overwrite it."""

    advanced: bool = False
    owner: Any = None
    optional: bool = False
    filter: str = ""  # as in a file dialog, marked with `translatable`

    def _new_definition(self, label: str) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFile(
            self.name, label, optional=self.optional, fileFilter=tr(self.filter)
        )

    def read(self, definition: Any, values: Values, context: QgsProcessingContext) -> Any:
        return QgsProcessingParameters.parameterAsFile(definition, values, context) or None
