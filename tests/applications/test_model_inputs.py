"""Every ready model refuses a mistyped input by its name."""

from pathlib import Path

import pytest

import qpm

EXAMPLES = Path(__file__).parents[2] / "examples"
MISTYPED = (["thick"], {"value": 1.0}, [[1.0], [2.0, 3.0]], [[[1.0, 2.0]]])
SIZES = {"height": 60, "top_width": 40, "bottom_width": 40, "web_thickness": 2}
SIZES |= {"top_thickness": 4, "bottom_thickness": 4}
ROUTE = {"launch_date": 7266.9, "outbound.to_venus": 191.2, "outbound.to_mars": 182.7}
ROUTE |= {"inbound.to_earth": 200.0}
WING = {"elements": [{"dihedral": 0.0, "panels": 4}]}


def inputs_of(db, outputs):
    """All that the analyses on the way get and none puts, be it given or left at its default."""
    db.get(*outputs)
    gets = {node for name in db.runs for node in db.graph.pred["analysis", name]}
    return sorted(name for kind, name in gets if not db.graph.pred[kind, name])


@pytest.mark.parametrize(
    ("study", "inputs", "outputs"),
    [
        ("wing", {}, "mean_incidence CD J"),
        ("blocks", {"stack": [{"offset": 0.1}]}, "overhang"),
        ("hub", SIZES, "mass stress local_buckling"),
        ("truss", {}, "mass member_table"),
        ("nonplanar", WING, "span CD drag_ratio"),
        ("nonplanar/repair.toml", {"dihedral": 0.0, "incidence": 0.0}, "CD"),
        ("trajectory/round-trip.toml", ROUTE, "initial_mass itinerary"),
        ("transport", {"wing.twist": [0.0, -2.0]}, "direct_operating_cost takeoff_field_length"),
    ],
)
def test_a_mistyped_input_is_named(study, inputs, outputs):
    db, outputs = qpm.load_study(EXAMPLES / study).db, outputs.split()
    db.set(inputs)
    names = [name for name in inputs_of(db, outputs) if not name.startswith(("flight.", "lattice"))]
    assert inputs.keys() <= {*names}
    for name in {*names} - {"overwater"}:
        for value in MISTYPED:
            with pytest.raises(qpm.QPMError) as caught, db.push({name: value}):
                db.get(*outputs)
            cause = caught.value.__cause__ or caught.value
            assert isinstance(cause, qpm.QPMError), (name, value)
            assert name.split(".")[-1].removeprefix("launch_") in str(cause), (name, value)
