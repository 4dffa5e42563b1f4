"""Component masses by the Stanford method (Kroo and Shevell), as given in SUAVE.

The correlations are in pounds and feet. They get "takeoff_mass", and their sum puts it.
"""

import qpm

from ._maths import FOOT, GRAVITY, POUND, cos, sqrt
from ._variables import analysis
from .geometry import FIN, TAILPLANE

_LIMIT_LOAD = 2.5
_ULTIMATE_LOAD = 1.5 * _LIMIT_LOAD
_STRUCTURE = 1.06


@analysis("mass.wing")
def wing_mass(
    takeoff_mass: float,
    zero_fuel_mass: float,
    wing_area: float,
    wing_span: float,
    wing_sweep: float,
    wing_taper: float,
    wing_thickness: float,
    calibration_structure: float = _STRUCTURE,
) -> float:
    """A part in proportion to area, and the material of a fully stressed beam."""
    area, span = wing_area / FOOT**2, wing_span / FOOT
    load = _ULTIMATE_LOAD * sqrt(takeoff_mass * zero_fuel_mass) / POUND
    shape = (1 + 2 * wing_taper) / ((1 + wing_taper) * wing_thickness * cos(wing_sweep) ** 2)
    return calibration_structure * (4.22 * area + 1.642e-6 * load * span**3 * shape / area) * POUND


@analysis("mass.tailplane")
def tailplane_mass(
    takeoff_mass: float,
    tailplane_area: float,
    tailplane_span: float,
    wing_mean_chord: float,
    tail_arm: float,
    calibration_structure: float = _STRUCTURE,
) -> float:
    """The horizontal tail with its elevator, all taken as exposed."""
    area, span = tailplane_area / FOOT**2, tailplane_span / FOOT
    load = _ULTIMATE_LOAD * takeoff_mass / POUND * wing_mean_chord / tail_arm
    bending = load * span**3 / (TAILPLANE.thickness * cos(TAILPLANE.sweep) ** 2 * area)
    return calibration_structure * (5.25 * area + 0.8e-6 * bending) * POUND


@analysis("mass.fin")
def fin_mass(
    takeoff_mass: float,
    fin_area: float,
    fin_span: float,
    wing_area: float,
    calibration_structure: float = _STRUCTURE,
) -> float:
    """The vertical tail, and 40% more for its rudder."""
    wing_loading = takeoff_mass / POUND / (wing_area / FOOT**2)
    load = _ULTIMATE_LOAD * (8 + 0.44 * wing_loading)
    bending = load * (fin_span / FOOT) ** 3 / (FIN.thickness * cos(FIN.sweep) ** 2)
    return calibration_structure * 1.4 * (2.62 * fin_area / FOOT**2 + 1.5e-5 * bending) * POUND


@analysis("mass.fuselage")
def fuselage_mass(
    zero_fuel_mass: float,
    mass_wing: float,
    mass_propulsion: float,
    fuselage_length: float,
    fuselage_diameter: float,
    fuselage_wetted_area: float,
    wing_root_chord: float,
    cabin_pressure_difference: float,
    calibration_structure: float = _STRUCTURE,
) -> float:
    """A shell sized by pressure, and by bending where that is more. The two join smoothly."""
    diameter, length = fuselage_diameter / FOOT, (fuselage_length - wing_root_chord / 2) / FOOT
    carried = (zero_fuel_mass - mass_wing - mass_propulsion) / POUND
    pressure = 1.5e-3 * cabin_pressure_difference * FOOT**2 / (POUND * GRAVITY) * diameter
    bending = 1.91e-4 * _LIMIT_LOAD * carried * length / diameter**2
    index = pressure if pressure.real > bending.real else (pressure**2 + bending**2) / (2 * bending)
    return calibration_structure * (1.051 + 0.102 * index) * fuselage_wetted_area / FOOT**2 * POUND


@analysis("mass.gear")
def gear_mass(takeoff_mass: float, calibration_structure: float = _STRUCTURE) -> float:
    """The landing gear."""
    return calibration_structure * 0.04 * takeoff_mass


@analysis("mass.propulsion")
def propulsion_mass(engine_count: int, nacelle_count: float, engine_thrust: float) -> float:
    """The dry engines, and 60% more for nacelles, pylons, reversers and the fuel system."""
    dry: float = 0.4054 * (engine_thrust / (POUND * GRAVITY)) ** 0.9255 * POUND
    return (engine_count + 0.6 * nacelle_count) * dry


@analysis("mass.controls")
def controls_mass(wing_area: float, tailplane_area: float, fin_area: float) -> float:
    """Fully powered flight controls, hydraulics and pneumatics."""
    return (3.5 * (tailplane_area + fin_area) + 0.65 * wing_area) / FOOT**2 * POUND


@analysis("mass.equipment")
def equipment_mass(seats: int, overwater: bool = False) -> float:
    """Furnishings, auxiliary power, electrics, air conditioning, instruments and avionics."""
    furnishings = 89.7 - 0.037 * min(seats, 300) + (23 if overwater else 0)
    return ((furnishings + 7 + 13 + 15) * seats + (2700 if overwater else 1700)) * POUND


@analysis("mass.operating_items")
def operating_items_mass(seats: int, cabin_attendants: int) -> float:
    """Catering, oil and unusable fuel, two pilots, and the attendants."""
    return (28 * seats + 2 * 240 + 210 * cabin_attendants) * POUND


@analysis("empty_mass")
def empty_mass(
    mass_wing: float,
    mass_tailplane: float,
    mass_fin: float,
    mass_fuselage: float,
    mass_gear: float,
    mass_propulsion: float,
    mass_controls: float,
    mass_equipment: float,
    mass_operating_items: float,
) -> float:
    """The operating empty mass."""
    structure = mass_wing + mass_tailplane + mass_fin + mass_fuselage + mass_gear
    return structure + mass_propulsion + mass_controls + mass_equipment + mass_operating_items


@analysis("zero_fuel_mass", "landing_mass")
def design_masses(
    takeoff_mass: float,
    fuel_mission: float,
    fuel_reserve: float,
    payload: float,
    max_payload: float,
) -> tuple[float, float]:
    """The most without fuel, and the most at landing: the maximum payload, with the reserves."""
    if payload.real > max_payload.real:
        raise qpm.Unevaluable(
            f"the payload, {payload.real:.0f} kg, is above its maximum, {max_payload.real:.0f}"
        )
    zero_fuel = takeoff_mass - fuel_mission + max_payload - payload
    return zero_fuel, zero_fuel + fuel_reserve


@analysis("takeoff_mass")
def takeoff_mass(empty_mass: float, payload: float, fuel_mission: float) -> float:
    """The sum that closes the loop."""
    return empty_mass + payload + fuel_mission
