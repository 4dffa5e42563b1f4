"""Direct operating cost by the method of TU Berlin (Thorbeck). Costs are in euros a flight."""

from ._maths import GRAVITY, HOUR, sqrt
from ._variables import analysis

_INTEREST = 0.05
_YEARS = 12
_RESIDUAL = 0.15  # of the price, after those years
_INSURANCE = 0.005
_LABOUR = 150.0  # an hour, with overheads


@analysis("flight_time", "flights_per_year")
def utilization(
    range: float, climb_distance: float, climb_time: float, cruise_speed: float
) -> tuple[float, float]:
    """An aircraft can work 6011 hours a year, and spends 1.83 on the ground for each flight."""
    time = climb_time + (range - climb_distance) / cruise_speed
    return time, 6011 / (time / HOUR + 1.83)


@analysis("cost.capital")
def capital_cost(
    empty_mass: float, flights_per_year: float, price_aircraft: float = 1245.0
) -> float:
    """An annuity and insurance, on a price for each kilogram of empty mass."""
    discount = (1 + _INTEREST) ** -_YEARS
    annuity = _INTEREST * (1 - _RESIDUAL * discount) / (1 - discount)
    return price_aircraft * empty_mass * (annuity + _INSURANCE) / flights_per_year


@analysis("cost.crew")
def crew_cost(cabin_attendants: int, flights_per_year: float) -> float:
    """The salaries of five crews."""
    return 5 * (2 * 190e3 + cabin_attendants * 50e3) / flights_per_year


@analysis("cost.fees")
def fees(takeoff_mass: float, payload: float, range: float) -> float:
    """Handling, landing, and air traffic control at the rate within Europe."""
    return 0.1 * payload + 0.01 * takeoff_mass + range / 1e3 * sqrt(takeoff_mass / 50e3)


@analysis("cost.maintenance")
def maintenance_cost(
    empty_mass: float, engine_count: int, engine_thrust: float, flight_time: float
) -> float:
    """Materials and labour for the airframe, and the engines."""
    tonnes, hours = empty_mass / 1e3, flight_time / HOUR
    materials = tonnes * (0.2 * hours + 13.7) + 57.5
    labour = _LABOUR * ((0.655 + 0.01 * tonnes) * hours + 0.254 + 0.01 * tonnes)
    engine = 1.5 * engine_thrust / (1e3 * GRAVITY) + 30.5 * hours + 10.6
    return materials + labour + engine_count * engine


@analysis("cost.fuel")
def fuel_cost(fuel_trip: float, price_fuel: float = 0.7) -> float:
    """What is burned, at a price for each kilogram."""
    return price_fuel * fuel_trip


@analysis("cost.flight", "direct_operating_cost")
def direct_operating_cost(
    cost_capital: float,
    cost_crew: float,
    cost_fees: float,
    cost_maintenance: float,
    cost_fuel: float,
    seats: int,
    range: float,
) -> tuple[float, float]:
    """The sum, and the same in cents for each seat and kilometre."""
    flight = cost_capital + cost_crew + cost_fees + cost_maintenance + cost_fuel
    return flight, 100 * flight / (seats * range / 1e3)
