"""The base of `Settings` and of every procedure's options."""

from __future__ import annotations

from dataclasses import dataclass, fields
from enum import IntEnum

from ..errors import InputError
from ..i18n import tr


@dataclass(frozen=True)
class Options:
    """A field whose default is a member of an enum may be given as its number, as in Processing."""

    def __post_init__(self) -> None:
        for each in fields(self):
            if isinstance(each.default, IntEnum):
                member = _member(type(each.default), getattr(self, each.name), each.name)
                object.__setattr__(self, each.name, member)
            elif each.default == () and isinstance(text := getattr(self, each.name), str) and text:
                raise InputError(
                    tr(
                        "{name} must be a tuple, not the text {value}.",
                        name=each.name,
                        value=repr(text),
                    )
                )


def _member(choices: type[IntEnum], value: int, name: str) -> IntEnum:
    # A member of another enum is a number too, but would choose something that was not meant.
    is_foreign = isinstance(value, IntEnum) and not isinstance(value, choices)
    if is_foreign or value not in list(choices):
        raise InputError(
            tr(
                "{name} cannot be {value}. The choices are: {choices}.",
                name=name,
                value=repr(value),
                choices=", ".join(f"{member.value} ({member.name})" for member in choices),
            )
        )
    return choices(value)
