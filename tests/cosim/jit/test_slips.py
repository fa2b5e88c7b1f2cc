"""A likely slip in a user's kernel gets one line with its place and its fix."""

import runpy
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import cosim
from cosim.jit.bisect import index_before
from cosim.jit.kernels import bind, record_type
from cosim.jit.pointers import CompiledStep, address_of


class Material(NamedTuple):
    stiffness: float


ARGUMENTS = np.zeros(1, record_type("", "force", traction=3, creepage=4))[0], Material(1.0)
LAW = """import numba, numpy as np
from cosim import kernel
from cosim.jit.bisect import index_before
def helper(x): return x
@kernel
def inner(patch): return patch.forse
{decorator}
def solve({arguments}):
    {line}
"""


def law(line="pass", decorator="@kernel", arguments="patch, material"):
    Path("law.py").write_text(LAW.format(line=line, decorator=decorator, arguments=arguments))
    return runpy.run_path(str(Path("law.py").resolve()))["solve"]


@pytest.mark.parametrize(
    ("slip", "start"),
    [
        ({"decorator": ""}, "law.py:8: solve is not a kernel. Write @cosim.kernel above it."),
        ({"decorator": "@numba.njit"}, "law.py:8: solve is not a kernel. Write @cosim.kernel in"),
        ({"arguments": "patch"}, "law.py:8: solve(patch) has 1 argument, but is called with 2."),
        ("patch.traction[:] = -2.0 * patch.creepage[:3]", "law.py:9: this line allocates"),
        ("patch.force = np.zeros(3)[0]", "law.py:9: this line allocates"),
        (
            "patch.trction[0] = 0.0",
            'law.py:9: there is no field "trction". Did you mean "traction"',
        ),
        ("patch.force = inner(patch)", 'law.py:6: there is no field "forse". Did you mean "force"'),
        ("patch.force = material.stifness", 'law.py:9: there is no field "stifness". Did you mean'),
        ("patch.force = helper(1.0)", "law.py:9: helper is a plain function. Write @cosim.kernel"),
        ("patch.force = inner()", "law.py:9: this call has the wrong number of arguments"),
        ("patch.force = sqrt(2.0)", "law.py:9: sqrt is not defined."),
        ("return patch.force", "law.py:9: solve returns a value"),
        ("breakpoint()", "law.py:9: a compiled kernel cannot stop at breakpoint()."),
        ("patch.force = patch.creepage[0.5]", "law.py:9: numba cannot compile this"),
    ],
)
def test_a_slip_is_named_with_its_line(slip, start):
    with pytest.raises(cosim.InputError) as raised:
        address_of(law(slip) if isinstance(slip, str) else law(**slip), *ARGUMENTS)
    assert str(raised.value).startswith(start)
    assert len(str(raised.value)) < 200
    assert "\n" not in str(raised.value)


def test_a_wrong_call_of_a_shipped_kernel_names_the_users_line_too():
    with pytest.raises(cosim.InputError, match=r"^bisect.py:\d+, called from law.py:9: "):
        address_of(law("index_before(1.0, 2.0)"), *ARGUMENTS)


def test_every_way_to_a_kernel_gives_the_short_message():
    allocating = law("np.zeros(3)")
    for use in (lambda: bind(allocating, *ARGUMENTS), lambda: allocating(*ARGUMENTS)):
        with pytest.raises(cosim.InputError, match=r"^law.py:9: this line allocates"):
            use()
    with pytest.raises(cosim.InputError, match=r'^law.py:8: solve must .* "return 0"'):
        CompiledStep(law(arguments="parts, time, step"), 1.0)


def test_the_binary_search_agrees_with_numpy():
    values = np.array([0.0, 1.0, 1.0, 2.5, 4.0])
    for limit in (-1.0, 0.0, 0.5, 1.0, 3.0, 4.0, 9.0):
        assert index_before(values, limit) == max(np.searchsorted(values, limit, "right") - 1, 0)


def test_a_field_of_another_argument_is_sent_there():
    other = np.zeros(1, record_type("", "poisson"))[0]
    with pytest.raises(cosim.InputError, match=r"no field of material. Write patch.force"):
        address_of(law("patch.traction[0] = material.force"), ARGUMENTS[0], other)
