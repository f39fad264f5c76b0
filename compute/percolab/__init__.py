"""Percolation thresholds from branching processes.

The public interface is the names in `__all__`, here and in the submodules `options`, `files` and
`authoring`. They are listed in __init__.pyi, and each is imported when it is first used.
"""

import lazy_loader

from percolab._version import __version__

__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [*_names, "__version__"]
