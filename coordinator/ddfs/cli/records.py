"""Parsed arguments become a record of options by their names, so that no list copies them."""

import argparse
from dataclasses import fields
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Record = TypeVar("Record", bound="DataclassInstance")


def record_from(args: argparse.Namespace, record_type: type[Record], **overrides: object) -> Record:
    """Build a dataclass, taking each field from `overrides` or else from the argument of its name.

    A field that is in neither raises AttributeError, so a misspelt `dest` cannot go unnoticed.
    """
    names = [field.name for field in fields(record_type) if field.name not in overrides]
    parsed = {name: getattr(args, name) for name in names}
    return record_type(**parsed, **overrides)
