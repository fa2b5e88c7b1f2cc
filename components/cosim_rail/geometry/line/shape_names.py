"""The names that files give to transitions."""

import re

from cosim_rail.geometry.line.design import Shape

_NAMES: dict[Shape, str] = {
    "clothoid": "clothoid clothoide klothoide linear euler",
    "bloss": "bloss",
    "sine": "sine sinusoid sinusoidal klein",
    "cosine": "cosine cosinusoid sinehalfwave",
    "helmert": "helmert schramm biquadratic biquadraticparabola",
    "cubic_parabola": "cubic cubicparabola japanesecubic",
    "viennese": "viennese viennesebend weinerbogen wienerbogen",
}
_SHAPES = {name: shape for shape, names in _NAMES.items() for name in names.split()}
KNOWN_SHAPES = "clothoid, Bloss, sine, cosine, Helmert, cubic parabola and Viennese"


def shape_called(name: str) -> Shape | None:
    return _SHAPES.get(re.sub(r"[\s_-]", "", name.lower()).removesuffix("curve"))
