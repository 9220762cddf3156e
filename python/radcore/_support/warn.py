"""Warnings that point at the user's line."""

import os
import sys
import warnings
from types import FrameType

_PACKAGE = sys.modules["radcore"].__path__[0] + os.sep


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Issue a warning that points at the nearest caller outside the package."""
    level = 1
    frame: FrameType | None = sys._getframe()  # noqa: SLF001
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
