import qpm

DENSITY = {"steel": 7800, "alloy": 2700}


def section(depth, webs):
    return 0.001 * depth * webs


@qpm.analysis(puts="mass", units={"depth": "m", "mass": "kg", "carried": "kg"})
def beam(depth, webs, metal, carried):
    if depth < 0.1:
        raise qpm.Unevaluable("too shallow")
    return DENSITY[metal] * section(depth, webs) + 0.01 * carried


@qpm.analysis(puts="carried")
def load(db):
    return db.get("payload") + db.get("mass")


@qpm.analysis(puts=("stiffness", "fits"))
def check(depth, webs):
    return [webs * depth**3, depth], webs * depth < 1.2
