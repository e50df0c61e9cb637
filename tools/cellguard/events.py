"""What a run of the core produces, whether from a recording or from a scenario."""

from dataclasses import dataclass

from cellguard_firmware.core.faults import names
from cellguard_firmware.core.protector import Protector


@dataclass(frozen=True)
class Event:
    """The gates and faults from `time_s` on, and the readings that brought them about."""

    time_s: float
    charge: bool
    discharge: bool
    faults: tuple[str, ...]
    cell_v: float
    cs_v: float
    temp_c: float | None = None

    @classmethod
    def of(
        cls, protector: Protector, time_s: float, cell_uv: int, cs_uv: int, temp_mc: int | None
    ) -> "Event":
        """The protector's present state, given the readings that it last saw."""
        return cls(
            round(time_s, 9),
            protector.charge_on(),
            protector.discharge_on(),
            tuple(names(protector.faults)),
            cell_uv / 1e6,
            cs_uv / 1e6,
            None if temp_mc is None else temp_mc / 1e3,
        )
