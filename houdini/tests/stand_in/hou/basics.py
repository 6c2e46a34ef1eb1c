"""Exceptions, enumerations and the state of the session."""

from enum import Enum
from types import SimpleNamespace

attribData = Enum("attribData", "Int Float String Dict")
attribType = Enum("attribType", "Point Prim Global")
exprLanguage = Enum("exprLanguage", "Hscript")
primType = Enum("primType", "Polygon PackedGeometry VDB Volume")
vdbData = Enum("vdbData", "Float Vector3")

session = SimpleNamespace()


def reset_session():
    session.fps, session.refuses_bgeo = 24.0, False
    session.on_progress = lambda fraction: None
    """Raises OperationInterrupted to press Esc."""


reset_session()


class Error(Exception):
    def instanceMessage(self):
        return str(self)


class NodeError(Error):
    pass


class OperationFailed(Error):
    pass


class GeometryPermissionError(Error):
    pass


class OperationInterrupted(Error):
    pass


class InterruptableOperation:
    def __init__(self, operation_name, open_interrupt_dialog=False):
        pass

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        return False

    def updateProgress(self, percentage):
        assert 0 <= percentage <= 1
        session.on_progress(percentage)


def fps():
    return session.fps


def isUIAvailable():
    return False


def applicationVersionString():
    return "(a stand-in)"
