"""Many runs of one scenario. Call it as `cosim.sweep(source)`; see `cosim.sweep.run.sweep`."""

import sys
from types import ModuleType
from typing import Any


class _Callable(ModuleType):
    """Importing any of its modules binds `cosim.sweep` to this package, so it is the function."""

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        from cosim.sweep.run import sweep

        return sweep(*arguments, **options)


sys.modules[__name__].__class__ = _Callable
