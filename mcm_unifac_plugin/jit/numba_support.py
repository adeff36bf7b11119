"""All that touches numba. It is imported when the first kernel is needed.

The guarded parts use numba's private attributes. Without them compiling is slower, and a damaged cache is not
mended. `address_of` and the lowering below cannot do without, hence the upper bound on numba in pyproject.toml.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba import types
from numba.core import caching
from numba.extending import lower_builtin, type_callable

from mcm_unifac_plugin.jit.calls import call, call_for_number


def dispatcher_for(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install folder nor the user's cache is writable
        dispatcher = numba.njit(**options)(function)
    with suppress(AttributeError):
        _share_between_constants(dispatcher)
    with suppress(AttributeError):
        _survive_damage(dispatcher._cache)
    with suppress(AttributeError):
        _read_installed_code(dispatcher, function)
    return dispatcher


def _installed_cache(function: Callable[..., Any]) -> Any:
    """The cache beside the source, whether or not it can be written."""
    in_tree = getattr(caching, "InTreeCacheLocator", None) or caching._InTreeCacheLocator
    locator = type("Locator", (in_tree,), {"ensure_cache_path": lambda self: None})
    implementation = type("Implementation", (caching.CompileResultCacheImpl,), {"_locator_classes": [locator]})
    return type("Cache", (caching.FunctionCache,), {"_impl_class": implementation})(function)


def _read_installed_code(dispatcher: Any, function: Callable[..., Any]) -> None:
    """numba passes over a cache folder that it cannot write, though a container's image has the kernels there."""
    own = dispatcher._cache
    if numba.config.CACHE_DIR or Path(own.cache_path or "").name == "__pycache__":
        return
    installed = _installed_cache(function)
    _survive_damage(installed)
    load = own.load_overload
    own.load_overload = lambda *args: installed.load_overload(*args) or load(*args)
    own.installed = installed


def _share_between_constants(dispatcher: Any) -> None:
    """numba would compile a kernel again for each constant that another kernel passes to it."""
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(types.unliteral, args)), kws)


def _survive_damage(cache: Any) -> None:
    """An emptied or cut-off cache file counts as none, and a cache that cannot be written is done without."""
    load, save = cache.load_overload, cache.save_overload

    def load_if_whole(*args: Any) -> Any:
        try:
            return load(*args)
        except Exception:  # noqa: BLE001 - unpickling damaged bytes can raise anything
            with suppress(OSError):
                cache.flush()
            return None

    def save_if_possible(*args: Any) -> None:
        # A damaged index that could not be flushed is read again here.
        with suppress(Exception):
            save(*args)

    cache.load_overload = load_if_whole
    cache.save_overload = save_if_possible


def is_cached(dispatcher: Any) -> bool:
    """Whether compiled code for this source and this processor is on disk."""
    for cache in (dispatcher._cache, getattr(dispatcher._cache, "installed", None)):
        # As in `load_if_whole`, a damaged index can raise anything.
        with suppress(Exception):
            machine = dispatcher.targetctx.codegen().magic_tuple()
            if any(key[1] == machine for key in cache._cache_file._load_index()):  # type: ignore[union-attr]
                return True
    return False


def cache_folder(dispatcher: Any) -> str | None:
    folder: str | None = dispatcher.stats.cache_path
    return folder


def address_of(dispatcher: Any, dimensions: Sequence[int]) -> int:
    """Of the machine code for float arguments of these dimensions, where 0 is a number."""
    signature = tuple(types.Array(types.float64, count, "C") if count else types.float64 for count in dimensions)
    dispatcher.compile(signature)
    result = dispatcher.overloads[signature]
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def _is_routine_argument(kind: Any) -> bool:
    if isinstance(kind, types.Array):
        return bool(kind.dtype == types.float64 and kind.layout == "C")
    return bool(kind == types.float64)


def _define_call(function: Callable[..., Any], result: Any) -> None:
    """Make `function(address, arguments)` a jump to that address, in numba's own calling convention."""

    @type_callable(function)
    def typing(context: Any) -> Any:
        def typer(address: Any, arguments: Any) -> Any:
            return result if all(map(_is_routine_argument, arguments)) else None

        return typer

    @lower_builtin(function, types.int64, types.BaseTuple)
    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds = list(signature.args[1])
        arguments = [builder.extract_value(values[1], place) for place in range(len(kinds))]
        target = builder.inttoptr(values[0], context.call_conv.get_function_type(result, kinds).as_pointer())
        # Routines raise nothing, so the status is not looked at.
        _, returned = context.call_conv.call_function(builder, target, result, kinds, arguments)
        return returned


_define_call(call, types.none)
_define_call(call_for_number, types.float64)
