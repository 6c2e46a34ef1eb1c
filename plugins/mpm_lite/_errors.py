"""The exceptions, one for each kind of cause."""


class Error(Exception):
    """Any failure of mpm-lite. Raised as itself, it is a bug in the library."""


class InputError(Error, ValueError):
    """An argument, the scene, or something that the scene names is at fault. Nothing was changed."""


class DeviceError(Error):
    """There is no GPU, or it failed."""


class SolverError(Error):
    """The simulation cannot go on."""


class WriteError(Error):
    """A file or folder could not be written."""


class LibraryError(Error):
    """The native library is missing, or older than this package."""
