"""The shared libraries of an exported FMU, built from shim/."""

import json
import tempfile
from itertools import accumulate
from pathlib import Path

from cosim.errors import InputError
from cosim.fmi.compiler import binary_name, compile_library
from cosim.fmi.exported import GREETING
from cosim.fmi.model_description import Entry


def shim_libraries(fmi: int, identifier: str, token: str, listed: list[Entry]) -> dict[str, bytes]:
    """The libraries by their path in the archive."""
    first = list(accumulate((entry.variable.size for entry in listed), initial=0))
    constants = {
        "TOKEN": token,
        "GREETING": GREETING,
        "VALUE_COUNT": first[-1],
        "REFERENCE_COUNT": len(listed),
        "FIRST_OUTPUT": sum(entry.causality != "output" for entry in listed),
    }
    lines = [f"#define {name} {json.dumps(value)}" for name, value in constants.items()]
    lines.append(f"static const size_t FIRST[] = {{{', '.join(map(str, first))}}};\n")
    with tempfile.TemporaryDirectory() as name:
        library = Path(name, binary_name(fmi, "shim"))
        Path(name, "model.h").write_text("\n".join(lines))
        try:
            compile_library(
                fmi, [Path(__file__).parent / "shim" / f"fmi{fmi}.c"], [f"-I{name}"], library
            )
        except ValueError as error:
            raise InputError(f"The FMU cannot be built: {error}") from None
        return {binary_name(fmi, identifier): library.read_bytes()}
