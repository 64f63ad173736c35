"""Checks that a JSON value has a given shape, and converts its parts to their types.

A shape is one of float, int, bool and str; or [shape], for a list; or {key: shape}, for an object.
A key that ends in ? may be absent or null, and is then absent from the result. Keys that the shape
does not name are kept unchecked."""
import math
from typing import Any, Dict

from .console import printable, quoted
from .files import Unreadable

KIND_NAMES = {int: "a whole number", float: "a number", bool: "true or false", str: "text",
              dict: "an object", list: "a list"}


class Misstated(Unreadable):
    """A report that lacks a key, or has a value of the wrong kind."""


def as_number(value: Any) -> float:
    """The program writes NaN as null, and other tools may put a number in quotes."""
    if isinstance(value, bool):
        raise ValueError
    return math.nan if value is None else float(value)


def as_kind(value: Any, kind: type) -> Any:
    """Raises ValueError or TypeError unless the value can be a scalar of this kind."""
    if kind is float:
        return as_number(value)
    if kind is int:
        number = as_number(value)
        if number.is_integer() and 0 <= number < 2**53:
            return int(number)
    if kind is bool and str(value).lower() in ("true", "false"):
        return str(value).lower() == "true"
    if kind is str and isinstance(value, str):
        return printable(value)
    if kind is str and isinstance(value, float):
        return f"{value:.16g}"
    raise ValueError


def shaped_object(value: Dict[str, Any], shape: Dict[str, Any], place: str) -> Dict[str, Any]:
    result = dict(value)
    for marked_key, part_shape in shape.items():
        key = marked_key.rstrip("?")
        part_place = f"{place}.{key}" if place else key
        if marked_key.endswith("?") and value.get(key) is None:
            result.pop(key, None)
        elif key in value:
            result[key] = shaped(value[key], part_shape, part_place)
        else:
            raise Misstated(f"it lacks {part_place}")
    return result


def shaped(value: Any, shape: Any, place: str = "") -> Any:
    """A converted copy of the value. `place` is its path in the document, for messages."""
    if isinstance(shape, dict) and isinstance(value, dict):
        return shaped_object(value, shape, place)
    if isinstance(shape, list) and isinstance(value, list):
        return [shaped(item, shape[0], f"{place}[{i}]") for i, item in enumerate(value)]
    kind = shape if isinstance(shape, type) else type(shape)
    try:
        return as_kind(value, kind)
    except (TypeError, ValueError):
        shown = "" if isinstance(value, (dict, list)) else f", not {quoted(value)}"
        raise Misstated(
            f"{place} is of the wrong kind: it must be {KIND_NAMES[kind]}{shown}") from None
