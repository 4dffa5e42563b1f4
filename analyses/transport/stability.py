"""Balance, static margin and trim, by two routes (Gage's figure 7.2).

"wing.position" is the distance from the nose to the quarter point of the mean chord, over the
fuselage's length. When it is given, the full analyses win by priority; otherwise the two simple
ones serve, and the others do not run. Names under "balance" are distances from the nose.
"""

from math import pi

import qpm

from ._maths import GRAVITY, exp, sqrt, tan
from ._variables import analysis
from .field import APPROACH_RATIO
from .fuselage import COCKPIT
from .geometry import TAILPLANE

TAILS = 0.91  # their place along the fuselage, as on the CSR-01
_TAIL_EFFICIENCY = 0.9  # the dynamic pressure there, over the free stream's
_LOADING = 0.06  # how far the payload's centre may stray, in cabin lengths


@analysis("tail_arm")
def typical_tail_arm(fuselage_length: float) -> float:
    """With the wing where it usually is."""
    return (TAILS - 0.46) * fuselage_length


@analysis("static_margin", "tailplane.lift_coefficient")
def simple_stability(
    tailplane_area: float, tail_arm: float, wing_area: float, wing_mean_chord: float
) -> tuple[float, float]:
    """The wing is yet to be placed for a margin of 10%, and the tail has a typical moment to trim.

    That moment takes a lift coefficient of -0.6 from a tail whose volume coefficient is 1.
    """
    volume = tailplane_area * tail_arm / (wing_area * wing_mean_chord)
    return 0.1, -0.6 / volume


@analysis("balance.wing", "balance.wing_root", "tail_arm", priority=1)
def wing_placement(
    wing_position: float,
    fuselage_length: float,
    wing_span: float,
    wing_taper: float,
    wing_sweep: float,
) -> tuple[float, ...]:
    """The quarter points of the mean chord and the root chord, and the tails' lever."""
    place = wing_position * fuselage_length
    mean_chord_offset = wing_span / 6 * (1 + 2 * wing_taper) / (1 + wing_taper)
    return place, place - mean_chord_offset * tan(wing_sweep), TAILS * fuselage_length - place


@analysis("balance.engines")
def engine_placement(
    balance_wing_root: float,
    engine_mean_offset: float,
    wing_sweep: float,
    nacelle_length: float,
    engine_count: int,
    fuselage_length: float,
) -> float:
    """The centre of the engines, which hang half a nacelle ahead of the wing's quarter chord."""
    on_wing = balance_wing_root + engine_mean_offset * tan(wing_sweep) - nacelle_length / 2
    return (2 * on_wing + TAILS * fuselage_length) / 3 if engine_count == 3 else on_wing


@analysis("balance.empty")
def empty_balance(
    empty_mass: float,
    mass_wing: float,
    mass_gear: float,
    mass_propulsion: float,
    mass_tailplane: float,
    mass_fin: float,
    balance_wing: float,
    balance_engines: float,
    wing_mean_chord: float,
    fuselage_length: float,
) -> float:
    """The centre of gravity. The fuselage and all that is fitted in it act at 43% of its length."""
    parts = [
        (mass_wing, balance_wing + 0.15 * wing_mean_chord),
        (0.9 * mass_gear, balance_wing + 0.35 * wing_mean_chord),
        (0.1 * mass_gear, COCKPIT),
        (mass_propulsion, balance_engines),
        (mass_tailplane + mass_fin, TAILS * fuselage_length),
    ]
    parts.append((empty_mass - sum(mass for mass, _ in parts), 0.43 * fuselage_length))
    return sum(mass * place for mass, place in parts) / empty_mass


@analysis("balance.forward", "balance.aft")
def loading(
    balance_empty: float, empty_mass: float, max_payload: float, cabin_length: float
) -> tuple[float, float]:
    """The limits of the centre of gravity, with no fuel and the maximum payload stowed unevenly."""
    share = max_payload / (empty_mass + max_payload)
    centre = balance_empty + share * (COCKPIT + cabin_length / 2 - balance_empty)
    travel = share * _LOADING * cabin_length
    return centre - travel, centre + travel


@analysis("wing.lift_slope", "tailplane.lift_slope")
def lift_slopes(
    cruise_mach: float, wing_aspect_ratio: float, wing_taper: float, wing_sweep: float
) -> tuple[float, float]:
    """In cruise, for each radian of the aircraft's angle, so the tail's is net of downwash."""
    wing = _lift_slope(cruise_mach, wing_aspect_ratio, wing_taper, wing_sweep)
    tail = _lift_slope(cruise_mach, TAILPLANE.aspect_ratio, TAILPLANE.taper, TAILPLANE.sweep)
    return wing, _TAIL_EFFICIENCY * tail * (1 - 2 * wing / (pi * wing_aspect_ratio))


@analysis("balance.aerodynamic_centre")
def aerodynamic_centre(
    balance_wing: float,
    balance_wing_root: float,
    wing_root_chord: float,
    wing_area: float,
    wing_lift_slope: float,
    fuselage_diameter: float,
    engine_count: int,
    nacelle_diameter: float,
    nacelle_length: float,
) -> float:
    """That of the aircraft without its tail, with Torenbeek's shifts for forebody and nacelles."""
    forebody = balance_wing_root - wing_root_chord / 4
    if forebody.real <= 0:
        raise qpm.Unevaluable("the wing's root would stick out ahead of the nose")
    nacelles = 4.0 * (4 if engine_count == 4 else 2) * nacelle_diameter**2 * nacelle_length
    moment = 1.8 * fuselage_diameter**2 * forebody + nacelles
    return balance_wing - moment / (wing_area * wing_lift_slope)


@analysis("balance.neutral_point", "static_margin", priority=1)
def static_stability(
    balance_aerodynamic_centre: float,
    balance_aft: float,
    wing_lift_slope: float,
    tailplane_lift_slope: float,
    wing_area: float,
    tailplane_area: float,
    wing_mean_chord: float,
    fuselage_length: float,
) -> tuple[float, float]:
    """The neutral point, stick fixed, and its distance behind the aft limit in mean chords."""
    wing, tail = wing_lift_slope * wing_area, tailplane_lift_slope * tailplane_area
    neutral = (wing * balance_aerodynamic_centre + tail * TAILS * fuselage_length) / (wing + tail)
    return neutral, (neutral - balance_aft) / wing_mean_chord


@analysis("tailplane.lift_coefficient", priority=1)
def trim(
    balance_forward: float,
    balance_aerodynamic_centre: float,
    landing_lift: float,
    landing_flap_lift: float,
    wing_area: float,
    wing_mean_chord: float,
    tailplane_area: float,
    fuselage_length: float,
) -> float:
    """The tail's lift on the approach, at the forward limit. The flaps' lift acts far aft."""
    pitching = -(0.1 + 0.4 * landing_flap_lift) * wing_mean_chord
    lifting = landing_lift / APPROACH_RATIO**2 * (balance_forward - balance_aerodynamic_centre)
    lever = TAILS * fuselage_length - balance_aerodynamic_centre
    return (pitching + lifting) * wing_area / (_TAIL_EFFICIENCY * tailplane_area * lever)


@analysis("fin.lift_coefficient")
def engine_out_control(
    engine_thrust: float,
    engine_offset: float,
    fin_area: float,
    tail_arm: float,
    zero_fuel_mass: float,
    wing_area: float,
    takeoff_lift: float,
) -> float:
    """The fin's lift against one engine's static thrust, at a light take-off's stalling speed."""
    dynamic_pressure = zero_fuel_mass * GRAVITY / (wing_area * takeoff_lift)
    return engine_thrust * engine_offset / (dynamic_pressure * fin_area * tail_arm)


@analysis("pitch_up_margin")
def pitch_up(wing_aspect_ratio: float, wing_taper: float, wing_sweep: float) -> float:
    """The aspect ratio to spare before a swept wing stalls at its tips and pitches up."""
    return 17.7 * (2 - wing_taper) * exp(-0.043 * wing_sweep) - wing_aspect_ratio


def _lift_slope(mach: float, aspect_ratio: float, taper: float, sweep: float) -> float:
    """The DATCOM formula, with a section efficiency of 0.95."""
    half_chord = tan(sweep) - (1 - taper) / (aspect_ratio * (1 + taper))
    root = sqrt(4 + (aspect_ratio / 0.95) ** 2 * (1 - mach**2 + half_chord**2))
    return 2 * pi * aspect_ratio / (2 + root)
