"""Maximum lift, for whatever flap and slat settings are pushed.

The section, the flaps and the slats follow the Stanford method, as given in SUAVE.
"""

from math import pi

import qpm

from ._maths import cos, sqrt
from ._variables import analysis

FLAP_CHORD = 0.25  # of the wing's chord
FLAPPED_AREA = 0.65  # of the wing's area
TAKEOFF_SLAT = 15.0
_LANDING_SLAT = 20.0


@analysis("wing.peak_lift")
def span_load(wing_taper: float, wing_sweep: float) -> float:
    """The lift coefficient of the most loaded section, over the wing's.

    Schrenk's load peaks at 1 - taper of the half span. Sweep moves load outboard (Pope and Haney).
    """
    station = 1 - wing_taper
    chord = 2 * (1 - station**2) / (1 + wing_taper)  # over the mean
    load = (chord + 4 / pi * sqrt(1 - station**2)) / 2
    return (load + (2 * station - 1) * (1 - cos(wing_sweep))) / chord


@analysis("wing.clean_lift")
def clean_lift(wing_thickness: float, wing_peak_lift: float, wing_sweep: float) -> float:
    """The wing stalls when its most loaded section does."""
    percent = 100 * wing_thickness
    section = 0.7005 - 0.0442 * percent + 0.0217 * percent**2 - 0.0009 * percent**3
    return section * cos(wing_sweep) / wing_peak_lift


@analysis("flight.flap_lift")
def flap_lift(wing_thickness: float, wing_sweep: float, flight_flap: float = 0.0) -> float:
    """What double-slotted flaps add. The fit's offset of -0.014 at no deflection is left out."""
    t, cosine = 100 * wing_thickness, cos(wing_sweep)
    section = 0.9734 + 0.0436 * t - 0.0093 * t**2 + 0.0014 * t**3 - 4e-5 * t**4
    deflection = 2.9214e-2 * flight_flap - 1.7857e-4 * flight_flap**2
    sweep: float = (1 - 0.08 * cosine**2) * cosine**0.75
    return section * (3.95 * FLAP_CHORD + 0.0057) * deflection * sweep * FLAPPED_AREA


@analysis("flight.max_lift")
def max_lift(
    wing_clean_lift: float, flight_flap_lift: float, wing_sweep: float, flight_slat: float = 0.0
) -> float:
    """The clean wing, the flaps and the slats, in a stall at 1 g."""
    slats: float = flight_slat / 23 * cos(wing_sweep) ** 1.4 * cos(flight_slat) ** 2
    return wing_clean_lift + flight_flap_lift + slats


@analysis("takeoff_lift")
def takeoff_configuration(db: qpm.Context, takeoff_flap: float) -> None:
    """The maximum lift coefficient for take-off."""
    with db.push({"flight.flap": takeoff_flap, "flight.slat": TAKEOFF_SLAT}):
        db.put("takeoff_lift", db["flight.max_lift"])


@analysis("landing_lift", "landing_flap_lift")
def landing_configuration(db: qpm.Context, landing_flap: float = 30.0) -> tuple[float, float]:
    """The maximum lift coefficient for landing, and the flaps' part of it."""
    with db.push({"flight.flap": landing_flap, "flight.slat": _LANDING_SLAT}):
        return db["flight.max_lift"], db["flight.flap_lift"]
