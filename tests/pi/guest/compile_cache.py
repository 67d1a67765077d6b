"""Spares the guest from compiling Python, which would be most of an emulated install.

On the host, `compile_cache.py CACHE WHEEL_OR_FOLDER...` compiles each source. In the guest it
stands as sitecustomize while an installer runs, and `compile` looks there first. The key is a hash
of the source and the bytecode's version, so what gets installed is the same as without it.
"""

import _imp
import builtins
import marshal
import os
import sys
from importlib.util import source_hash

_GUEST_CACHE = "/compiled"
_compile = compile


def _path(cache, source):
    return os.path.join(cache, source_hash(source).hex())


def _cached_compile(source, filename, mode, flags=0, *arguments, **options):
    plain = isinstance(source, bytes) and mode == "exec" and not flags
    if not plain or not os.path.exists(path := _path(_GUEST_CACHE, source)):
        return _compile(source, filename, mode, flags, *arguments, **options)
    with open(path, "rb") as file:
        code = marshal.loads(file.read())
    _imp._fix_co_filename(code, os.fspath(filename))
    return code


def _sources(place):
    import pathlib
    import zipfile

    if os.path.isdir(place):
        return [path.read_bytes() for path in pathlib.Path(place).rglob("*.py")]
    with zipfile.ZipFile(place) as wheel:
        return [wheel.read(name) for name in wheel.namelist() if name.endswith(".py")]


def _fill(cache, *places):
    os.makedirs(cache)
    for place in places:
        for source in _sources(place):
            try:
                code = compile(source, "", "exec", dont_inherit=True)
            except SyntaxError:  # pip passes over these too
                continue
            with open(_path(cache, source), "wb") as file:
                marshal.dump(code, file)


if __name__ == "__main__":
    _fill(*sys.argv[1:])
else:
    builtins.compile = _cached_compile
