"""Calls into the library without the dangers of C: no unchecked status, and no argument of the wrong type."""

import ctypes
import json
import weakref
from typing import Any, TypeVar

from . import _abi
from ._errors import DeviceError, Error, InputError, SolverError, WriteError
from ._library import library

T = TypeVar("T")

_ERRORS = {
    _abi.STATUS_BAD_INPUT: InputError,
    _abi.STATUS_DEVICE_FAILED: DeviceError,
    _abi.STATUS_SOLVER_FAILED: SolverError,
    _abi.STATUS_WRITE_FAILED: WriteError,
}


class Handle:
    """Owns one of the library's objects, until it is closed or collected. The library makes threads take turns."""

    def __init__(self, kind: str, constructor: str, *arguments: object) -> None:
        pointer = ctypes.c_void_p()
        call(constructor, *arguments, ctypes.byref(pointer))
        self._own(kind, pointer)

    @classmethod
    def adopt(cls, kind: str, pointer: ctypes.c_void_p) -> "Handle":
        """Owns an object that a call has made already."""
        handle = cls.__new__(cls)
        handle._own(kind, pointer)
        return handle

    def _own(self, kind: str, pointer: ctypes.c_void_p) -> None:
        self._kind = kind
        self._pointer = pointer
        self._destroy = weakref.finalize(self, getattr(library(), f"mpm_lite_{kind}_destroy"), self._pointer)
        # At exit, an array may still view the object, or a daemon thread be at work on it.
        self._destroy.atexit = False

    @property
    def pointer(self) -> ctypes.c_void_p:
        if not self._destroy.alive:
            raise InputError(f"the {self._kind} is closed")
        return self._pointer

    def close(self) -> None:
        self._destroy()


def expect(value: T, kind: type[T], name: str) -> T:
    """`value`, if it is of that class. `name` is the parameter's."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be of type mpm_lite.{kind.__name__}, not {type(value).__name__}")
    return value


def call(function: str, *arguments: object) -> None:
    """Calls a function that returns a status, and raises if it fails. Passes handles and `str` as C expects them."""
    try:
        status = getattr(library(), function)(*map(_to_c, arguments))
    except ctypes.ArgumentError as cause:
        raise TypeError(f"{function} was given a value of the wrong type: {cause}") from None
    if status != _abi.STATUS_OK:
        raise _ERRORS.get(status, Error)(library().mpm_lite_error_message().decode())


def call_for_json(function: str, *arguments: object) -> dict[str, Any]:
    """Calls a function whose result is a JSON object."""
    text = ctypes.c_char_p()
    call(function, *arguments, ctypes.byref(text))
    result: dict[str, Any] = json.loads(text.value or b"")
    return result


def _to_c(argument: object) -> object:
    if isinstance(argument, Handle):
        return argument.pointer
    if isinstance(argument, str):
        if "\0" in argument:
            raise InputError(f"{argument!r} holds a NUL character, at which the library would stop reading")
        # A file name that is not Unicode goes through as its bytes, and the library reports it.
        return argument.encode(errors="surrogateescape")
    return argument
