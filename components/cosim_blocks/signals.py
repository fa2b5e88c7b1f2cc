"""Settings whose numbers share a unit that the user chooses."""

from typing import Any, ClassVar

from pydantic import model_validator

from cosim import SettingError, Settings
from cosim.units import si_equivalent, stated_unit, to_si


class SignalSettings(Settings):
    in_unit: ClassVar[tuple[str, ...]] = ()
    """The keys whose numbers are in the output's unit."""

    unit: str = ""
    """Of the output. The default is that of the values given, or else one that joins any."""

    @model_validator(mode="before")
    @classmethod
    def _convert(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        given = {key: data[key] for key in cls.in_unit if data.get(key) is not None}
        items = [x for v in given.values() for x in (v if isinstance(v, list) else [v])]
        stated = data.get("unit") or next(filter(None, map(stated_unit, items)), "")
        data = data | {"unit": (unit := si_equivalent(str(stated))[0])}
        for key, value in given.items():
            try:
                numbers = [
                    to_si(x, unit or "1") for x in (value if isinstance(value, list) else [value])
                ]
            except ValueError as error:
                raise SettingError(str(error), key) from None
            data[key] = numbers if isinstance(value, list) else numbers[0]
        return data
