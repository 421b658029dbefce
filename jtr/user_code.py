"""Tracks the source of users' classes, so that an edit to it, or to a helper that it imports, is noticed."""

import ast
import importlib
import importlib.util
import inspect
import sys
from collections.abc import Iterator, Mapping
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from xxhash import xxh3_64

import jtr

_LOADED_DIGEST = "__jtr_source_digest__"  # on a user's module: the source that is in memory


def source_digests(module: str) -> dict[str, str]:
    """For a module and all that it imports, helpers first: a digest of the source, or an installed package's version.

    Nothing is executed. jtr and the standard library are left out.
    """
    digests: dict[str, str] = {}
    visited: set[str] = set()

    def visit(name: str) -> None:
        package = name.partition(".")[0]
        if name in visited or package in ("jtr", "__main__") or package in sys.stdlib_module_names:
            return
        visited.add(name)
        if package != module.partition(".")[0] and _is_installed(_locate(package)):
            if name == package:
                digests[name] = _installed_version(name)
            visit(package)
        elif (spec := _locate(name)) is not None and spec.has_location and spec.origin:
            source = Path(spec.origin).read_bytes()
            for imported in (name.rpartition(".")[0], *_imports(spec, source)):
                visit(imported)
            digests[name] = xxh3_64(source).hexdigest()

    visit(module)
    return digests


def class_digests(kind: type) -> dict[str, str]:
    """`source_digests` of a class's module. A class from a notebook or a script is known by its code in memory."""
    if kind.__module__ != "__main__" and (digests := source_digests(kind.__module__)):
        return digests
    if kind.__module__.startswith("jtr."):
        return {}
    digests = {}
    parts = list(_describe(kind, kind.__module__, digests, set()))
    return digests | {"__main__": xxh3_64("\n".join(parts).encode(errors="replace")).hexdigest()}


def edited_modules(recorded: Mapping[str, str]) -> list[str]:
    """Those of the user's modules in an earlier `source_digests` whose files differ now."""
    specs = {name: _locate(name) for name in recorded if name != "__main__"}
    return [
        name
        for name, spec in specs.items()
        if spec
        and spec.has_location
        and not recorded[name].startswith("version")
        and xxh3_64(Path(str(spec.origin)).read_bytes()).hexdigest() != recorded[name]
    ]


def import_current(module: str) -> ModuleType:
    """Import a user's module as its files are now. After an edit, it and its helpers are reloaded."""
    importlib.invalidate_caches()
    digests = {name: digest for name, digest in source_digests(module).items() if not digest.startswith("version")}
    outdated = [_drop_outdated_bytecode(name, digest) for name, digest in digests.items()]
    if any(outdated):
        for name in [name for name in digests if name in sys.modules]:
            importlib.reload(sys.modules[name])
    imported = importlib.import_module(module)
    for name in digests.keys() & sys.modules.keys():
        setattr(sys.modules[name], _LOADED_DIGEST, digests[name])
    return imported


def _drop_outdated_bytecode(name: str, digest: str) -> bool:
    """Returns whether the module in memory is outdated too. Python misses an edit that keeps the size and second."""
    spec: Any = _locate(name)
    modified, bytecode = Path(spec.origin).stat().st_mtime, Path(spec.cached or "")
    compiled = bytecode.stat().st_mtime if bytecode.is_file() else None
    if compiled is not None and modified >= compiled and not _is_installed(spec):
        try:
            bytecode.unlink()
        except OSError:
            return False
    if name not in sys.modules:
        return False
    if (loaded := getattr(sys.modules[name], _LOADED_DIGEST, None)) is not None:
        return loaded != digest
    return modified > (compiled or jtr._IMPORT_TIME)


def _locate(name: str) -> ModuleSpec | None:
    """As `importlib.util.find_spec`, but without importing the parent packages."""
    parent = name.rpartition(".")[0]
    if not parent:
        try:
            return importlib.util.find_spec(name) if name else None
        except (ImportError, ValueError):
            return None
    above = _locate(parent)
    folders = list(above.submodule_search_locations or ()) if above else []
    try:
        return PathFinder.find_spec(name, folders) if folders else None
    except KeyError:  # a namespace package inside one that is not imported
        spec = ModuleSpec(name, None, is_package=True)
        spec.submodule_search_locations = [str(Path(folder, name.rpartition(".")[2])) for folder in folders]
        return spec


def _is_installed(spec: ModuleSpec | None) -> bool:
    places = [spec.origin or "", *(spec.submodule_search_locations or ())] if spec else []
    return any({"site-packages", "dist-packages"} & set(Path(place).parts) for place in places)


def _installed_version(package: str) -> str:
    from importlib import metadata

    try:
        return f"version {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return "version " + " ".join(sorted(map(metadata.version, metadata.packages_distributions().get(package, ()))))


def _imports(spec: ModuleSpec, source: bytes) -> Iterator[str]:
    """Names that may be modules: of import statements at any depth, and of `import_module("name")`."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # an extension module, or a bug that importing will show
        return
    package = spec.parent or ""
    for node in ast.walk(tree):
        match node:
            case ast.Import(names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module, names, level) if not level or package:
                parts = package.split(".")
                base = ".".join([*parts[: len(parts) + 1 - level if level else 0], *filter(None, [module])])
                yield from (base, *(f"{base}.{alias.name}" for alias in names))
            case ast.Call(
                ast.Name("import_module" | "__import__") | ast.Attribute(attr="import_module"),
                [ast.Constant(str(name)), *_],
            ):
                yield package + name if name.startswith(".") else name


def _describe(value: Any, home: str, digests: dict[str, str], seen: set[int]) -> Iterator[str]:
    """Strings that change when a value of the module `home` does. Modules that it uses are added to `digests`."""
    if isinstance(value, str | bytes | int | float | Path | None):
        yield repr(value)
    elif id(value) in seen:
        return
    elif isinstance(value, list | tuple | set | frozenset | Mapping):
        seen.add(id(value)) if isinstance(value, list | dict) else None
        items = value.items() if isinstance(value, Mapping) else value
        for item in sorted(items, key=repr) if isinstance(value, set | frozenset) else items:
            yield from _describe(item, home, digests, seen)
    elif isinstance(value, CodeType):
        yield from _describe((value.co_code, value.co_names, value.co_consts), home, digests, seen)
    elif isinstance(value, ModuleType):
        digests |= _dependency(value.__name__)
    elif isinstance(value, property | staticmethod | classmethod) or (
        not inspect.isclass(value) and hasattr(value, "__wrapped__")
    ):
        yield from _describe(getattr(value, "fget", None) or value.__wrapped__, home, digests, seen)  # type: ignore[union-attr]
    elif (inspect.isclass(value) or inspect.isroutine(value)) and getattr(value, "__module__", None) != home:
        yield value.__qualname__
        digests |= _dependency(getattr(value, "__module__", None) or "")
    else:
        seen.add(id(value))
        yield from _describe(_contents(value, home), home, digests, seen)


def _contents(value: Any, home: str) -> Any:
    if inspect.isclass(value):
        members = {
            name: member for name, member in vars(value).items() if callable(member) or not name.startswith("__")
        }
        return value.__bases__, tuple(members.items())
    if inspect.isfunction(value):
        used = sorted(_global_names(value.__code__) & value.__globals__.keys())
        cells = tuple(cell.cell_contents for cell in value.__closure__ or ())
        return (
            value.__code__,
            value.__defaults__,
            value.__kwdefaults__,
            cells,
            tuple(value.__globals__[name] for name in used),
        )
    if hasattr(value, "tolist"):  # an array or a tensor
        return repr(value.tolist())
    if hasattr(value, "pattern"):
        return value.pattern
    return type(value), getattr(value, "__dict__", None) if type(value).__module__ == home else None


def _global_names(code: CodeType) -> set[str]:
    inner = (_global_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _dependency(module: str) -> dict[str, str]:
    package = module.partition(".")[0]
    if package != "jtr" and _is_installed(_locate(package)):
        return {package: _installed_version(package)}
    return source_digests(module)
