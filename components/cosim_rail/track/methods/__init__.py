"""The shipped formulations of the rail, and how a scenario names one. See `track/method.py`."""

from cosim_rail.methods import MethodKind, Shipped
from cosim_rail.track.method import adopt
from cosim_rail.track.methods.ancf.method import Ancf
from cosim_rail.track.methods.ffr import Modes
from cosim_rail.track.methods.fsm import Segments

METHODS = {
    "beam": Shipped("cosim_rail.track.methods.beam:element"),
    "fsm": Shipped("cosim_rail.track.methods.fsm:element", Segments),
    "ffr": Shipped("cosim_rail.track.methods.ffr:element", Modes),
    "ancf": Shipped("cosim_rail.track.methods.ancf.method:element", Ancf),
}
WITHOUT_ELEMENTS = {
    "rigid": Shipped("cosim_rail.track.rigid:RigidTrack"),
    "corunning": Shipped("cosim_rail.track.corunning.solver:CorunningSolver"),
}
"""The same key chooses these, which are models of their own."""
TRACK_METHOD = MethodKind(
    title="track method",
    group="cosim_rail.track_methods",
    shipped=WITHOUT_ELEMENTS | METHODS,
    adopt=adopt,
)
