"""The edge where typed values become JSON, and back."""

import types
import typing
from typing import Any, TypeVar

import msgspec

from ...core.errors import InputError
from ...core.params import Params

T = TypeVar("T")


def encode(value: object) -> Any:
    """A dataclass, struct or NumPy value as plain data. A `to_wire` method overrides this."""
    if hasattr(value, "to_wire"):
        return value.to_wire()
    return msgspec.to_builtins(value, enc_hook=lambda array: array.tolist())


def decode(kind: type[T], data: object) -> T:
    """Plain data as the given type, or a refusal that names the field at fault."""
    if isinstance(kind, types.UnionType) and data is not None:
        others = [option for option in typing.get_args(kind) if option is not type(None)]
        if len(others) == 1:
            return decode(others[0], data)
    if isinstance(kind, type) and issubclass(kind, Params) and isinstance(data, dict):
        return typing.cast(T, kind.from_dict(data))
    try:
        return msgspec.convert(data, kind)
    except msgspec.ValidationError as error:
        if isinstance(error.__cause__, InputError):
            raise error.__cause__ from None
        raise InputError(f"A value is missing or of the wrong kind: {error}.") from None
