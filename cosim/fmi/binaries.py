"""An imported FMU's library for this machine: shipped, or compiled from its sources."""

import logging
import os
import shutil
from pathlib import Path
from typing import Any

import fmpy

from cosim.cache import cache_folder
from cosim.files.archive import file_digest
from cosim.fmi.compiler import binary_name, compile_library, find_compiler
from cosim.fmi.description import Description


def require_runnable(fmu: Description) -> None:
    wanted = binary_name(fmu.version, fmu.interface.modelIdentifier)
    if wanted in fmu.archive.names:
        return
    if _source_sets(fmu):
        find_compiler()
        return
    platforms = {name.split("/")[1] for name in fmu.archive.names if name.startswith("binaries/")}
    raise ValueError(
        f"{fmu.archive.path} has binaries for {', '.join(sorted(platforms)) or 'no platform'} and "
        f"no sources, but this machine needs {wanted}. Export it for this platform, or run it "
        'elsewhere with "cosim serve".'
    )


def unpack(fmu: Description, folder: Path) -> Path:
    """Returns the library. Each instance gets its own copy, so that they share no globals."""
    fmu.archive.unpack(folder)
    name = binary_name(fmu.version, fmu.interface.modelIdentifier)
    if name in fmu.archive.names:
        return folder / name
    key = f"{file_digest(fmu.archive.path)[:24]}-{fmu.exchanges_model:d}-{fmpy.platform_tuple}"
    cached, library = cache_folder() / "fmus" / key, folder / binary_name(fmu.version, "compiled")
    if cached.is_file():
        library.parent.mkdir(parents=True, exist_ok=True)
        return Path(shutil.copy(cached, library))
    logging.getLogger("cosim").info("Compiling an FMU from its sources; later runs skip this.")
    root, sets = folder / "sources", _source_sets(fmu)
    flags = [f"-I{root / name}" for s in sets for name in ("", *s.includeDirectories)]
    flags += [
        f"-D{definition.name}" + (f"={definition.value}" if definition.value else "")
        for s in sets
        for definition in s.preprocessorDefinitions
        if not definition.optional
    ]
    compile_library(fmu.version, [root / n for s in sets for n in s.sourceFiles], flags, library)
    cached.parent.mkdir(parents=True, exist_ok=True)
    Path(shutil.copy(library, f"{cached}.{os.getpid()}")).replace(cached)
    return library


def _source_sets(fmu: Description) -> list[Any]:
    for configuration in fmu.model.buildConfigurations:
        if configuration.modelIdentifier in (fmu.interface.modelIdentifier, None):
            sets = configuration.sourceFileSets
            names = [f"sources/{name}" for s in sets for name in s.sourceFiles]
            if names and set(names) <= set(fmu.archive.names):
                return list(sets)
    return []
