"""The lowest speed at which hunting lives on, from runs in time. Every doubt lowers it."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim_rail.analysis.hunting_runs import LEAST_ROWS, HuntingRuns, Profile, in_windows
from cosim_rail.analysis.settling import Fate, fate, swings

THRESHOLD = 5e-4
"""The swing of a wheelset, in m to each side, from which a cycle counts as hunting."""
_RESOLUTION = 0.01
# A window holds most of a period of body sway, and half of the longest kinematic wavelengths.
_WINDOW_SECONDS, _WINDOW_METRES = 1.5, 20.0
# The lengths of a trial, in windows. It is repeated with the next as long as it is undecided.
_LENGTHS = (4, 12, 36)
# Steps of the scan. Bands of body hunting are seldom narrower, and each step costs a trial.
_SCAN_RATIO, _SCAN_STEP = 1.15, 2.5
# Harder braking would shift load between the axles, and make friction dampers slip.
_DECELERATION = 3.0
# A cycle is brought down from these multiples of the speed at which a kick first starts one.
_FASTER = (1.5, 1.25)
_SWEEP_SECONDS = 30.0


class Trial(NamedTuple):
    speed: float
    source: float
    """The speed at which it was kicked, and from which it slowed down."""
    fate: Fate
    swing: float
    """At its end."""
    seconds: float
    """For which it held its speed."""
    frequency: float
    motion: str
    failure: str
    """Why it ended early. That counts as hunting."""

    @property
    def hunts(self) -> bool:
        return self.fate is not Fate.QUIET

    def __str__(self) -> str:
        where = f"At {self.speed:.1f} m/s"
        if self.source != self.speed:
            where += f", slowing from {self.source:.1f},"
        swing = f"{1e3 * self.swing:.2f} mm after {self.seconds:.0f} s"
        if self.failure:
            return f"{where} the trial ends early, which counts as hunting. {self.failure}"
        if self.fate is Fate.UNDECIDED:
            return f"{where} the swing has not settled, which counts as hunting: {swing}."
        if self.hunts:
            return f"{where} the hunting goes on: {swing}."
        return f"{where} the swing falls under the threshold: {swing}."


class HuntingLimit(NamedTuple):
    quiet: Trial | None
    """The safe end of the bracket. None if the vehicle hunts at the lowest speed."""
    hunting: Trial | None
    """Its other end. None if the vehicle hunts at no speed."""
    kicked_from: float | None
    """The lowest speed at which the kick alone starts the hunting."""
    trials: list[Trial]


class HuntingSearch:
    def __init__(
        self,
        runs: HuntingRuns,
        threshold: float = THRESHOLD,
        say: Callable[[str], None] = lambda text: None,
    ) -> None:
        self._runs, self._threshold, self._say = runs, threshold, say
        self._trials: dict[tuple[float, float], Trial | None] = {}

    def limit(self, lowest: float, highest: float, suspects: Iterable[float] = ()) -> HuntingLimit:
        """Scan upward, so that a band of hunting is not stepped over. `suspects` are tried too."""
        scan = [lowest]
        while scan[-1] < highest:
            scan.append(min(highest, max(scan[-1] * _SCAN_RATIO, scan[-1] + _SCAN_STEP)))
        scan = sorted({*scan, *(speed for speed in suspects if lowest < speed < highest)})
        # The slowest trial is the longest, and is needed only if the next one hunts.
        first = next((trial for trial in map(self._kicked, scan[1:]) if trial.hunts), None)
        if first is None:
            return HuntingLimit(self._kicked(highest), None, None, self._done())
        quiet, hunting = self._narrow(scan, first, self._kicked)
        kicked_from = hunting.speed
        # A cycle that is under way may live on at speeds at which the kick does not reach it.
        survived = [trial.speed for trial in self._done() if trial.hunts and not trial.failure]
        faster = [min(highest, share * first.speed) for share in _FASTER if not first.failure]
        for sources in (sorted(survived)[-1:], faster):
            for source in sources:
                if quiet and (slowed := self._trial(quiet.speed, source)):
                    if slowed.hunts:
                        quiet, hunting = self._narrow(scan, slowed, self._slowing_from(source))
                    break
        return HuntingLimit(quiet, hunting, kicked_from, self._done())

    def sweeps(self, lowest: float, highest: float) -> dict[str, tuple[Array, Array]]:
        """Speed and swing, "up" from small disturbances and "down" from the kick.

        Both lag behind the settled swing. Each ends where its run does, as by derailing.
        """
        time = np.linspace(0, _SWEEP_SECONDS, 61)
        speed = np.geomspace(lowest, highest, len(time))
        # The bumps are small enough that their own response stays under the threshold.
        up = self._runs.nudged(_rows(time, speed), self._threshold / 5, time[4::4])
        top = 0.9 * up.speed[-1] if up.failure else highest
        hold = 2 * _window(top)
        falling = _rows(hold + time, np.geomspace(max(top, lowest), lowest, len(time)))
        down = self._runs.kicked([(0.0, falling[0][1]), *falling])
        for name, motion in (("Speeding up", up), ("Slowing down", down)):
            if motion.failure:
                self._say(f"{name} ends at {motion.speed[-1]:.1f} m/s. {motion.failure}")
        slowing = in_windows(down, _WINDOW_SECONDS)
        # The first window holds the kick itself.
        return {"up": in_windows(up, _WINDOW_SECONDS), "down": (slowing[0][1:], slowing[1][1:])}

    def _narrow(
        self, scan: list[float], hunting: Trial, try_at: Callable[[float], Trial]
    ) -> tuple[Trial | None, Trial]:
        """Step down the scan to a quiet speed, and bisect."""
        for speed in reversed([speed for speed in scan if speed < hunting.speed]):
            if not (quiet := try_at(speed)).hunts:
                break
            hunting = quiet
        else:
            return None, hunting
        while hunting.speed > (1 + _RESOLUTION) * quiet.speed:
            trial = try_at((quiet.speed * hunting.speed) ** 0.5)
            quiet, hunting = (quiet, trial) if trial.hunts else (trial, hunting)
        return quiet, hunting

    def _kicked(self, speed: float) -> Trial:
        trial = self._trial(speed, speed)
        assert trial
        return trial

    def _slowing_from(self, source: float) -> Callable[[float], Trial]:
        def try_at(speed: float) -> Trial:
            lost = Trial(speed, source, Fate.HUNTS, 0, 0, 0, "", "It failed while slowing down.")
            return self._trial(speed, source) or lost

        return try_at

    def _trial(self, speed: float, source: float) -> Trial | None:
        """None if it fails before it has slowed to `speed`, which says nothing of that speed."""
        if (speed, source) not in self._trials:
            self._trials[speed, source] = trial = self._hold(speed, source)
            self._say(str(trial or f"Slowing from {source:.1f} m/s ends early, and is left out."))
        return self._trials[speed, source]

    def _hold(self, speed: float, source: float) -> Trial | None:
        approach, arrival = [(0.0, source)], 0.0
        if source != speed:
            built_up = 2 * _window(source)
            arrival = built_up + max(built_up, (source - speed) / _DECELERATION)
            approach += [(built_up, source), (arrival, speed)]
        # A cycle that has just lost its speed lingers, and would pass for settled in a short trial.
        for windows in _LENGTHS[bool(arrival) :]:
            run = self._runs.kicked([*approach, (arrival + windows * _window(speed), speed)])
            if len((held := run.since(arrival)).time) < LEAST_ROWS:
                return None
            found = Fate.HUNTS if held.failure else fate(held.shift, self._threshold)
            if found is not Fate.UNDECIDED:
                break
        swing, seconds = float(swings(held.shift, 4)[-1]), float(held.time[-1] - arrival)
        return Trial(speed, source, found, swing, seconds, *self._runs.cycle(held), held.failure)

    def _done(self) -> list[Trial]:
        return [trial for trial in self._trials.values() if trial]


def _window(speed: float) -> float:
    return max(_WINDOW_SECONDS, _WINDOW_METRES / speed)


def _rows(time: Array, speed: Array) -> Profile:
    return list(zip(time.tolist(), speed.tolist(), strict=True))
