"""The state machine: three readings and the passing of time in, a mask of faults out.

A fault starts once its condition has held without a break for its delay, and ends once it has
stood for the hold time and its release condition is met. The gates and the CS pulls follow
from the faults. Nothing here allocates after construction, so it can run in a hard interrupt.
"""

from .faults import (
    BLIND,
    CELL_FAULTS,
    CHARGE_OVERCURRENT,
    CHARGE_TEMPERATURE,
    DISCHARGE_TEMPERATURE,
    OVER_TEMPERATURE,
    OVERCHARGE,
    OVERCURRENT,
    OVERDISCHARGE,
    OVERLOAD,
    POWER_DOWN,
    SHORT_CIRCUIT,
    STARTING,
    STOPS_CHARGE,
    STOPS_DISCHARGE,
    TEMPERATURE,
    THERMISTOR,
    TOO_FLAT,
)
from .profile import CHARGER_UV, Profile

# Timers are bits of a mask too. A fault's own bit times its delay, the same bit shifted up
# times its hold, and three more follow.
_HOLD_SHIFT = 10
_DWELL = 1 << 20
_RETRY = 1 << 21
_FORGIVE = 1 << 22
TIMERS = tuple(1 << bit for bit in range(23))

HOLD_US = 1000
# A load that runs this long after a retry gets all its retries back.
_FORGIVE_US = 60_000_000


class Protector:
    """One chip's protection. It starts with no fault, and so with both gates on."""

    def __init__(self, profile: Profile, hold_us: int = HOLD_US) -> None:
        self.faults = 0
        self.retries = 0
        self.running = 0  # The timers whose condition held at the last tick,
        self.expired = 0  # and those of them that have run out.
        self.elapsed_us = {timer: 0 for timer in TIMERS}
        self._delay_us = {timer: hold_us for timer in TIMERS}
        self.configure(profile)

    def configure(self, profile: Profile) -> None:
        """Take new limits. Timers keep running, and faults stand unless their limit is now off."""
        self.profile = profile
        delay_us = self._delay_us
        delay_us[OVERCHARGE] = profile.overcharge_us
        delay_us[OVERDISCHARGE] = delay_us[TOO_FLAT] = profile.overdischarge_us
        delay_us[OVERCURRENT] = profile.overcurrent_us
        delay_us[SHORT_CIRCUIT] = profile.short_us
        delay_us[CHARGE_OVERCURRENT] = profile.charge_overcurrent_us
        delay_us[OVER_TEMPERATURE] = 0
        delay_us[CHARGE_TEMPERATURE] = delay_us[DISCHARGE_TEMPERATURE] = profile.temp_us
        delay_us[_DWELL] = profile.dwell_us
        delay_us[_RETRY] = profile.retry_us
        delay_us[_FORGIVE] = _FORGIVE_US
        self.expired = 0
        self.faults &= ~profile.unused_faults
        watched = profile.temperature_faults
        self.stops_charge = STOPS_CHARGE | (THERMISTOR if watched & STOPS_CHARGE else 0)
        self.stops_discharge = STOPS_DISCHARGE | (THERMISTOR if watched & STOPS_DISCHARGE else 0)

    def charge_on(self) -> bool:
        return not self.faults & self.stops_charge

    def discharge_on(self) -> bool:
        return not self.faults & self.stops_discharge

    def cs_pull(self) -> int:
        """1 while CS is pulled up to the cell, -1 while it is pulled down, otherwise 0."""
        return 1 if self.faults & OVERDISCHARGE else -1 if self.faults & OVERLOAD else 0

    def tick(self, dt_us: int, cell_uv: int, cs_uv: int, temp_mc: int | None) -> None:
        """Credit `dt_us` to these readings, then decide once. `temp_mc` is None if unknown."""
        faults = self.faults
        if faults & BLIND:
            return
        p = self.profile
        detected = self._detected(cell_uv, cs_uv, temp_mc) & ~faults
        timers = detected
        if (
            p.short_from_overcurrent
            and cs_uv > p.overcurrent_uv
            and not faults & self.stops_discharge
        ):
            timers |= SHORT_CIRCUIT
        if not faults:
            if self.retries:
                timers |= _FORGIVE
            expired = self._run(timers, dt_us)
            if expired & _FORGIVE:
                self.retries = 0
            self.faults = detected & expired
            return

        cleared = self._cleared(cell_uv, cs_uv, temp_mc) & faults
        timers |= (faults & CELL_FAULTS & ~POWER_DOWN) << _HOLD_SHIFT
        if cleared & OVERDISCHARGE:
            timers |= _DWELL
        if faults & OVERLOAD and self.retries < p.retry_count:
            timers |= _RETRY
        expired = self._run(timers, dt_us)

        # A gate that is off for want of readings does not turn on to wait out a delay.
        if faults & STARTING:
            expired |= detected
        elif faults & THERMISTOR:
            expired |= detected & TEMPERATURE
        ended = cleared & (expired >> _HOLD_SHIFT)
        if ended & OVERDISCHARGE and not (cs_uv < CHARGER_UV or expired & _DWELL):
            ended ^= OVERDISCHARGE
        if ended & OVERLOAD:
            self.retries = 0
        elif expired & _RETRY:
            ended |= OVERLOAD
            self.retries += 1
        faults = (faults | (detected & expired)) & ~(ended | STARTING | POWER_DOWN)
        if faults & OVERDISCHARGE and self._powered_down(cell_uv, cs_uv):
            faults |= POWER_DOWN
        self.faults = faults

    def _detected(self, cell_uv: int, cs_uv: int, temp_mc: int | None) -> int:
        """The faults whose detection condition holds."""
        p = self.profile
        faults = self.faults
        found = 0
        if cell_uv > p.overcharge_uv:
            found = OVERCHARGE
        elif cell_uv < p.overdischarge_uv:
            found = OVERDISCHARGE
            if cell_uv < p.too_flat_uv:
                found |= TOO_FLAT

        # With a gate off, CS shows a body diode or an open circuit, and not the current.
        if faults & self.stops_discharge:
            pass
        elif faults & self.stops_charge:
            if cs_uv > p.short_charge_off_uv:
                found |= SHORT_CIRCUIT
        elif cs_uv > p.overcurrent_uv:
            found |= OVERLOAD if cs_uv > p.short_uv else OVERCURRENT
        elif cs_uv < p.charge_overcurrent_uv and cell_uv >= p.charge_overcurrent_floor_uv:
            found |= CHARGE_OVERCURRENT

        if p.temperature_faults and temp_mc is not None:
            if temp_mc > p.over_temperature_mc:
                found |= OVER_TEMPERATURE
            if temp_mc < p.charge_min_mc or temp_mc > p.charge_max_mc:
                found |= CHARGE_TEMPERATURE
            if temp_mc < p.discharge_min_mc or temp_mc > p.discharge_max_mc:
                found |= DISCHARGE_TEMPERATURE
        return found

    def _cleared(self, cell_uv: int, cs_uv: int, temp_mc: int | None) -> int:
        """The standing faults whose release condition holds."""
        p = self.profile
        faults = self.faults
        cleared = 0
        if faults & OVERCHARGE and (
            cell_uv < p.overcharge_release_uv
            or (cell_uv < p.overcharge_uv and cs_uv > p.load_detect_uv)
        ):
            cleared = OVERCHARGE
        if faults & OVERDISCHARGE and self._recovered(cell_uv, cs_uv):
            cleared |= OVERDISCHARGE
        if faults & OVERLOAD:
            drop_uv = p.overload_release_drop_uv
            if cs_uv < (cell_uv - drop_uv if drop_uv else p.overcurrent_uv):
                cleared |= OVERLOAD
        if faults & CHARGE_OVERCURRENT and cs_uv > p.charge_overcurrent_uv:
            cleared |= CHARGE_OVERCURRENT
        if faults & TOO_FLAT and cell_uv > p.too_flat_release_uv:
            cleared |= TOO_FLAT
        if faults & TEMPERATURE and temp_mc is not None:
            colder_mc = temp_mc - p.temp_hysteresis_mc
            warmer_mc = temp_mc + p.temp_hysteresis_mc
            if temp_mc < p.over_temperature_release_mc:
                cleared |= OVER_TEMPERATURE
            if colder_mc > p.charge_min_mc and warmer_mc < p.charge_max_mc:
                cleared |= CHARGE_TEMPERATURE
            if colder_mc > p.discharge_min_mc and warmer_mc < p.discharge_max_mc:
                cleared |= DISCHARGE_TEMPERATURE
        return cleared

    def _recovered(self, cell_uv: int, cs_uv: int) -> bool:
        """Whether an overdischarged cell may be used again."""
        p = self.profile
        if p.needs_charger and cs_uv >= CHARGER_UV:
            return False
        if cell_uv > p.overdischarge_release_uv:
            return p.self_recovers or not self._powered_down(cell_uv, cs_uv)
        return p.charger_releases and cs_uv < p.charger_detect_uv and cell_uv > p.overdischarge_uv

    def _powered_down(self, cell_uv: int, cs_uv: int) -> bool:
        p = self.profile
        return cs_uv > p.power_down_uv and cell_uv - cs_uv < p.power_down_margin_uv

    def _run(self, timers: int, dt_us: int) -> int:
        """Advance `timers` and stop all others. Returns those that have run out."""
        continuing = self.running
        self.running = timers
        expired = self.expired & timers
        waiting = timers ^ expired
        while waiting:
            timer = waiting & -waiting
            waiting ^= timer
            elapsed_us = self.elapsed_us[timer] + dt_us if timer & continuing else dt_us
            delay_us = self._delay_us[timer]
            if elapsed_us >= delay_us:
                elapsed_us = delay_us
                expired |= timer
            self.elapsed_us[timer] = elapsed_us
        self.expired = expired
        return expired

    def report(self, raised: int, lifted: int) -> None:
        """Take a board's own findings: a trip by its fast path, or a fault in the board itself.

        A trip is released by the usual rules. A board fault stands until it is `lifted`.
        """
        fresh = raised & ~self.faults & CELL_FAULTS
        kept = ~(fresh << _HOLD_SHIFT | (_RETRY if fresh & OVERLOAD else 0))
        self.running &= kept
        self.expired &= kept
        self.faults = (self.faults & ~lifted) | raised | (STARTING if raised & BLIND else 0)

    def resume(self, faults: int) -> None:
        """Take up the faults that stood before a restart, which grants no fresh retries."""
        self.report(faults, 0)
        if faults & OVERLOAD:
            self.retries = self.profile.retry_count

    def dwelling(self) -> bool:
        """Whether an overdischarged cell has recovered, and only waits out its dwell."""
        return bool(self.running & _DWELL)

    def advance(self, dt_us: int, cell_uv: int, cs_uv: int, temp_mc: int | None) -> int:
        """Hold these readings for up to `dt_us`, stopping at the exact time that a fault starts
        or ends. Returns the time left. Call it until the faults come back unchanged."""
        faults = self.faults
        self.tick(0, cell_uv, cs_uv, temp_mc)
        while dt_us and self.faults == faults and not faults & BLIND:
            span_us = self.quiet_us(dt_us)
            self.tick(span_us, cell_uv, cs_uv, temp_mc)
            dt_us -= span_us
        return dt_us

    def quiet_us(self, limit_us: int) -> int:
        """How long, up to `limit_us`, nothing can change while the last tick's readings hold."""
        waiting = self.running & ~self.expired
        while waiting:
            timer = waiting & -waiting
            waiting ^= timer
            limit_us = min(limit_us, self._delay_us[timer] - self.elapsed_us[timer])
        return limit_us

    def step(self, dt_us: int, cell_uv: int, cs_uv: int, temp_mc: int | None) -> None:
        """Hold these readings for all of `dt_us`. One long step equals many short ones."""
        faults = -1
        while faults != self.faults:
            faults = self.faults
            dt_us = self.advance(dt_us, cell_uv, cs_uv, temp_mc)
