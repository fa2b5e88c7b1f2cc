"""An imported FMU's library for this machine: shipped, or compiled from its sources."""

import logging
import os
import shutil
from pathlib import Path

import fmpy

from cosim.cache import cache_folder
from cosim.files.archive import file_digest
from cosim.fmi.compiler import binary_name, find_compiler
from cosim.fmi.description import Description
from cosim.fmi.sources import build, source_sets


def require_runnable(fmu: Description) -> None:
    wanted = binary_name(fmu.version, fmu.interface.modelIdentifier)
    if wanted in fmu.archive.names:
        return
    if source_sets(fmu):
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
    (folder / "resources").mkdir(exist_ok=True)  # the FMU is given this path
    identifier = fmu.interface.modelIdentifier
    name = binary_name(fmu.version, identifier)
    library = folder / name
    if not library.resolve().is_relative_to(folder.resolve()):
        raise ValueError(f'its modelIdentifier "{identifier}" is no name. Export it again.')
    if name in fmu.archive.names:
        return library
    key = f"{file_digest(fmu.archive.path)[:24]}-{fmu.exchanges_model:d}-{fmpy.platform_tuple}"
    cached = cache_folder() / "fmus" / key
    if cached.is_file():
        library.parent.mkdir(parents=True, exist_ok=True)
        return Path(shutil.copy(cached, library))
    logging.getLogger("cosim").info("Compiling an FMU from its sources; later runs skip this.")
    build(fmu, folder, library)
    cached.parent.mkdir(parents=True, exist_ok=True)
    Path(shutil.copy(library, f"{cached}.{os.getpid()}")).replace(cached)
    return library
