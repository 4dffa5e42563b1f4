"""Every variable's unit, the limits of the methods, and the decorator that applies both."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import qpm

from .._checks import (
    require_number,
)

# Unit, least and greatest value. Within these limits the correlations are finite and real; they are
# far wider than the aircraft that the correlations were fitted to.
LIMITS: dict[str, tuple[str, float, float]] = {
    # Requirements
    "seats": ("", 20, 900),
    "payload": ("kg", 0, 3e5),
    "max_payload": ("kg", 0, 3e5),
    "range": ("m", 1e5, 4e7),
    "airport.altitude": ("m", -500, 5000),
    "diversion_range": ("m", 0, 2e6),
    "holding_time": ("s", 0, 1e4),
    "contingency": ("", 0, 0.5),
    # The design
    "cabin.abreast": ("", 3, 12),
    "cabin.row_length": ("m", 0.6, 3),
    "wing.area": ("m**2", 20, 1500),
    "wing.aspect_ratio": ("", 4, 25),
    "wing.sweep": ("deg", 0, 50),
    "wing.taper": ("", 0.05, 0.6),
    "wing.thickness": ("", 0.05, 0.2),
    "wing.position": ("", 0.2, 0.7),
    "tailplane.area": ("m**2", 2, 400),
    "fin.area": ("m**2", 2, 300),
    "engine.count": ("", 2, 4),
    "engine.thrust": ("N", 1e3, 1e6),
    "engine.bypass_ratio": ("", 3, 10),
    "cruise.mach": ("", 0.4, 0.92),
    "cruise.altitude": ("m", 3000, 16000),
    "takeoff_flap": ("deg", 0, 50),
    "landing_flap": ("deg", 0, 50),
    # Calibration and prices
    "calibration.structure": ("", 0.3, 3),
    "calibration.parasite_drag": ("", 0.3, 3),
    "calibration.airfoil": ("", 0.7, 1.1),
    "calibration.engine_size": ("N", 1e4, 1e6),
    "calibration.tank_volume": ("", 0.1, 1),
    "price.fuel": ("", 0, 100),
    "price.aircraft": ("", 0, 1e5),
    # The flight condition, which is pushed
    "flight.altitude": ("m", -500, 20000),
    "flight.mach": ("", 0.01, 0.92),
    "flight.mass": ("kg", 100, 2e6),
    "flight.flap": ("deg", 0, 50),
    "flight.slat": ("deg", 0, 30),
    # What the loop sets
    "takeoff_mass": ("kg", 2e3, 2e6),
}
_COUNTS = {"seats", "cabin.abreast", "engine.count"}

# The other variables, by unit.
_OTHERS = {
    "m": """cabin.length fuselage.diameter fuselage.length wing.span wing.root_chord wing.mean_chord
        tailplane.span tailplane.mean_chord fin.span fin.mean_chord nacelle.diameter nacelle.length
        engine.offset engine.mean_offset tail_arm climb.distance
        takeoff_field_length landing_field_length
        balance.wing balance.wing_root balance.engines balance.empty balance.forward balance.aft
        balance.aerodynamic_centre balance.neutral_point""",
    "m**2": """fuselage.wetted_area wing.wetted_area nacelle.wetted_area wing.drag_area
        tails.drag_area bodies.drag_area""",
    "kg": """mass.wing mass.tailplane mass.fin mass.fuselage mass.gear mass.propulsion mass.controls
        mass.equipment mass.operating_items empty_mass zero_fuel_mass landing_mass
        cruise.initial_mass cruise.final_mass fuel.trip fuel.diversion fuel.holding fuel.reserve
        fuel.mission fuel.capacity""",
    "m/s": """air.speed_of_sound flight.speed cruise.speed cruise.climb_rate takeoff_speed
        approach_speed airport.speed_of_sound""",
    "Pa": "air.pressure flight.dynamic_pressure cabin.pressure_difference",
    "N": "flight.thrust flight.drag flight.engine_out_drag",
    "s": "climb.time flight_time",
    "deg": "wing.twist lattice.incidence",
    "K": "air.temperature",
    "kg/m**3": "air.density airport.density",
    "1/m": "flight.unit_reynolds",
    "kg/N/s": "flight.fuel_consumption",
    "": """overwater nacelle.count cabin.aisles cabin.attendants wing.peak_lift wing.clean_lift
        wing.vortex_polar wing.lift_slope tailplane.lift_slope tailplane.lift_coefficient
        fin.lift_coefficient static_margin flight.lift_coefficient flight.flap_lift
        flight.max_lift takeoff_lift landing_lift landing_flap_lift drag.parasite drag.flap
        drag.induced drag.compressibility cruise.lift_coefficient cruise.lift_to_drag fuel.fill
        second_segment.gradient second_segment.margin lattice.geometry flights_per_year cost.capital
        cost.crew cost.fuel takeoff_mach pitch_up_margin cost.fees cost.maintenance cost.flight
        direct_operating_cost""",
}

UNITS = {name: unit for unit, names in _OTHERS.items() for name in names.split()}
UNITS |= {name: unit for name, (unit, _, _) in LIMITS.items()}
_BY_PARAMETER = {name.replace(".", "_"): name for name in UNITS}


def analysis(*puts: str, priority: int = 0) -> Callable[[Callable[..., Any]], qpm.Analysis]:
    """`qpm.analysis` with units and limits, where a parameter `wing_area` gets "wing.area"."""

    def decorate(function: Callable[..., Any]) -> qpm.Analysis:
        parameters = inspect.signature(function).parameters
        gets = {each: _BY_PARAMETER[each] for each in parameters if each != "db"}
        names = UNITS if "db" in parameters else (*gets.values(), *puts)  # `db` reaches any
        units = {name: UNITS[name] for name in names}
        declare = qpm.analysis(
            puts=puts if len(puts) > 1 else puts[0], gets=gets, priority=priority, units=units
        )
        return declare(_limited(function, [gets.get(each, each) for each in parameters]))

    return decorate


def _limited(function: Callable[..., Any], names: list[str]) -> Callable[..., Any]:
    limits = [(place, name, *LIMITS[name]) for place, name in enumerate(names) if name in LIMITS]

    @functools.wraps(function)
    def limited(*values: Any, **keywords: Any) -> Any:
        for place, name, unit, least, greatest in limits:
            value = values[place] if place < len(values) else least
            if not isinstance(value, float):
                require_number(**{name: value})
            value = value.real
            if not least <= value <= greatest or (name in _COUNTS and value % 1):
                given = f"{value:g} {unit}".strip()
                kind = "for whole numbers " if name in _COUNTS else ""
                raise qpm.Unevaluable(
                    f"{name} is {given}, and the methods hold {kind}from {least:g} to {greatest:g}"
                )
        return function(*values, **keywords)

    return limited if limits else function
