"""Where each public name lives, and where a class lives that an earlier release has pickled."""

import re
import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from pkgutil import get_data
from types import ModuleType

# __init__.pyi is the one list of public names. Each of its lines names a module and its exports.
_STUB = (get_data("qsimplex", "__init__.pyi") or b"").decode()
_LINES = re.findall(r"from \.(\S*) import (\([^)]*|.*)", _STUB)
PUBLIC = {name: home for home, names in _LINES for name in re.findall(r" as (\w+)", names)}
# Private classes in released pickles, and the modules of those pickles that no longer exist.
_MOVED = {"Factor": "_algebra.factors", "Rotations": "_algebra.torus", "JobState": "_verify.runs"}
_MOVED |= {"MatrixOperator": "_algebra.operator", "Sites": "_algebra.representation"}
_GONE = re.compile(r"qsimplex\._(checks|runs|synthesis|algebra\.(given|factor|rotations))\b")


def find(name: str, homes: dict[str, str] = PUBLIC) -> object:
    if name not in homes:
        raise AttributeError(f"module 'qsimplex' has no attribute {name!r}")
    module = import_module(f"qsimplex.{homes[name] or name}")
    return getattr(module, name) if homes[name] else module


class _EarlierModules:
    """A pickle names the module that its class was in. This stands in for those that are gone."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if _GONE.match(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None: ...

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = lambda name: find(name, PUBLIC | _MOVED)


sys.meta_path.append(_EarlierModules())
