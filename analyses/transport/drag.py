"""One drag model, for whatever altitude, Mach number, mass and flap setting are pushed.

Only the last four analyses depend on the mass.
"""

from math import pi

import qpm

from ._maths import GRAVITY, cos, exp, log10, sin, sqrt
from ._variables import analysis
from .geometry import FIN, TAILPLANE, wetted_area
from .lift import FLAP_CHORD, FLAPPED_AREA

_TRIM = 1.02


@analysis("wing.drag_area")
def wing_friction(
    flight_mach: float,
    flight_unit_reynolds: float,
    wing_wetted_area: float,
    wing_mean_chord: float,
    wing_sweep: float,
    wing_thickness: float,
) -> float:
    """Parasite drag over dynamic pressure."""
    friction = _friction(flight_unit_reynolds * wing_mean_chord, flight_mach)
    return friction * _form_factor(flight_mach, wing_sweep, wing_thickness) * wing_wetted_area


@analysis("tails.drag_area")
def tail_friction(
    flight_mach: float,
    flight_unit_reynolds: float,
    tailplane_area: float,
    tailplane_mean_chord: float,
    fin_area: float,
    fin_mean_chord: float,
) -> float:
    """The same for the tailplane and the fin."""
    tails = (TAILPLANE, tailplane_area, tailplane_mean_chord), (FIN, fin_area, fin_mean_chord)
    return sum(
        _friction(flight_unit_reynolds * chord, flight_mach)
        * _form_factor(flight_mach, shape.sweep, shape.thickness)
        * wetted_area(area, shape.thickness)
        for shape, area, chord in tails
    )


@analysis("bodies.drag_area")
def body_friction(
    flight_mach: float,
    flight_unit_reynolds: float,
    fuselage_length: float,
    fuselage_diameter: float,
    fuselage_wetted_area: float,
    nacelle_count: float,
    nacelle_length: float,
    nacelle_diameter: float,
    nacelle_wetted_area: float,
) -> float:
    """The same for the fuselage and nacelles, with Raymer's form factors."""
    fineness = fuselage_length / fuselage_diameter
    fuselage = (1 + 60 / fineness**3 + fineness / 400) * fuselage_wetted_area
    fuselage *= _friction(flight_unit_reynolds * fuselage_length, flight_mach)
    nacelle = (1 + 0.35 * nacelle_diameter / nacelle_length) * nacelle_wetted_area
    nacelle *= _friction(flight_unit_reynolds * nacelle_length, flight_mach)
    return fuselage + 1.2 * nacelle_count * nacelle  # 20% for interference


@analysis("drag.parasite")
def parasite_drag(
    wing_drag_area: float,
    tails_drag_area: float,
    bodies_drag_area: float,
    wing_area: float,
    calibration_parasite_drag: float = 1.08,
) -> float:
    """The clean aircraft's coefficient, marked up for roughness, gaps and leaks."""
    smooth = wing_drag_area + tails_drag_area + bodies_drag_area
    return calibration_parasite_drag * smooth / wing_area


@analysis("drag.flap")
def flap_drag(flight_flap: float = 0.0) -> float:
    """McCormick's profile drag of a slotted flap."""
    size: float = FLAP_CHORD**1.38 * FLAPPED_AREA
    return 0.9 * size * sin(flight_flap) ** 2


@analysis("wing.vortex_polar")
def planform_polar(
    wing_aspect_ratio: float, wing_taper: float, wing_sweep: float
) -> tuple[float, ...]:
    """Vortex drag as a quadratic in lift, constant first, by Nita and Scholz's span efficiency."""
    taper = wing_taper + 0.357 - 0.45 * exp(-0.0375 * wing_sweep)
    loss = 0.0524 * taper**4 - 0.15 * taper**3 + 0.1659 * taper**2 - 0.0706 * taper + 0.0119
    return 0.0, 0.0, (1 + loss * wing_aspect_ratio) / (pi * wing_aspect_ratio)


@analysis("flight.engine_out_drag")
def engine_out_drag(
    flight_dynamic_pressure: float,
    flight_thrust: float,
    engine_count: int,
    engine_offset: float,
    nacelle_diameter: float,
    fin_span: float,
    tail_arm: float,
) -> float:
    """Raymer's drag of a windmilling engine, and the vortex drag of the fin that holds the yaw."""
    windmilling = 0.3 * pi / 4 * nacelle_diameter**2 * flight_dynamic_pressure
    side_force = (flight_thrust / engine_count + windmilling) * engine_offset / tail_arm
    return windmilling + side_force**2 / (pi * flight_dynamic_pressure * fin_span**2)


@analysis("flight.lift_coefficient")
def level_flight(
    flight_mass: float, flight_dynamic_pressure: float, wing_area: float, flight_max_lift: float
) -> float:
    """Lift equals weight."""
    lift = flight_mass * GRAVITY / (flight_dynamic_pressure * wing_area)
    if lift.real > flight_max_lift.real:
        raise qpm.Unevaluable(
            f"the wing is too small to carry {flight_mass.real:.0f} kg: it needs a lift "
            f"coefficient of {lift.real:.2f}, and stalls at {flight_max_lift.real:.2f}"
        )
    return lift


@analysis("drag.induced")
def induced_drag(
    flight_lift_coefficient: float,
    wing_vortex_polar: tuple[float, ...],
    drag_parasite: float,
    fuselage_diameter: float,
    wing_span: float,
) -> float:
    """Vortex drag, with Kroo's terms for the fuselage and for viscous drag that grows with lift."""
    lift, (constant, linear, square) = flight_lift_coefficient, wing_vortex_polar
    vortex = constant + linear * lift + square * lift**2
    return vortex / (1 - 2 * (fuselage_diameter / wing_span) ** 2) + 0.38 * drag_parasite * lift**2


@analysis("drag.compressibility")
def compressibility_drag(
    flight_mach: float,
    flight_lift_coefficient: float,
    wing_sweep: float,
    wing_thickness: float,
    wing_peak_lift: float,
    calibration_airfoil: float = 0.95,
) -> float:
    """Korn's equation for the drag-divergence Mach number, and Lock's fourth-power rise.

    It is applied to the most loaded section. Sweep acts through the square root of its cosine, as
    in Howe: the full cosine holds only for an infinite wing.
    """
    section = calibration_airfoil - wing_thickness - wing_peak_lift * flight_lift_coefficient / 10
    critical: float = section / sqrt(cos(wing_sweep)) - (0.1 / 80) ** (1 / 3)
    return 20 * (flight_mach - critical) ** 4 if flight_mach.real > critical.real else 0.0


@analysis("flight.drag")
def total_drag(
    flight_dynamic_pressure: float,
    wing_area: float,
    drag_parasite: float,
    drag_flap: float,
    drag_induced: float,
    drag_compressibility: float,
) -> float:
    """The sum, with 2% for trim."""
    coefficient = drag_parasite + drag_flap + drag_induced + drag_compressibility
    return _TRIM * coefficient * flight_dynamic_pressure * wing_area


def _friction(reynolds: float, mach: float) -> float:
    """A turbulent flat plate, by Prandtl and Schlichting, with Raymer's Mach number term."""
    friction: float = 0.455 / (log10(reynolds) ** 2.58 * (1 + 0.144 * mach**2) ** 0.65)
    return friction


def _form_factor(mach: float, sweep: float, thickness: float) -> float:
    """That of a swept surface in the Stanford method."""
    square = cos(sweep) ** 2
    speed_up = 1.1 * thickness / sqrt(1 - mach**2 * square)
    return 1 + 2 * speed_up * square + speed_up**2 * square * (1 + 5 * square) / 2
