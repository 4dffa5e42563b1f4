"""A user's modules mean on a worker what they do at home."""

import decimal
import multiprocessing
import subprocess
import sys
import textwrap
from concurrent.futures import ProcessPoolExecutor

import qpm

FILES = {
    "plane/__init__.py": "",
    "plane/air.py": """
        import os
        RHO = 1.0
        os.environ["SET_UP"] = "7"  # as a compiled library is set up

        class Air:
            mu = 1.0
            def q(self, v):
                return RHO * self.mu * v
    """,
    "plane/late.py": "K = 1.0",
    "plane/parts.py": """
        import dataclasses, enum, functools, os, pickle, threading
        from . import air

        LOCK = threading.Lock()
        STOCK = [air.Air()]
        STOCK[0].lock, SPARE = LOCK, STOCK[0]

        class Metal(enum.Enum):
            STEEL = (200, 7.8)
            def __init__(self, stiffness, density):
                self.density = density

        @dataclasses.dataclass(slots=True)
        class Part:
            size: float

        @functools.singledispatch
        def size(item):
            return 0.0

        size.register(Part, lambda item: item.size)

        def scale(x, factor=11.0):
            return factor * x

        def everything(x, metal):
            from .late import K
            with LOCK:
                part = pickle.loads(pickle.dumps(Part(x)))
            q = STOCK[0].q(x) * STOCK[0].gain
            found = q, K, metal.density, size(part), globals()["scale"](x)
            return (*found, int(os.environ["SET_UP"]), metal is Metal.STEEL), part
    """,
}

SCRIPT = """
import os, pathlib, qpm
from plane import air, late, parts

air.RHO, air.Air.mu, late.K, parts.SPARE.gain = 2.0, 3.0, 5.0, 0.5
del os.environ["SET_UP"]
file = pathlib.Path(parts.__file__)
file.write_text(file.read_text().replace("11.0", "13.0"))
analysis = qpm.analysis(puts=("y", "part"))(parts.everything)
db = qpm.Database([analysis], {"metal": parts.Metal.STEEL})
(row,) = qpm.sweep(db, [{"x": 10.0}], ["y", "part"], workers=2)
print(row["y"], row["part"] == parts.Part(10.0))
"""


def printed(folder, script, files):
    for name, code in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(textwrap.dedent(code))
    ran = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True)
    assert not ran.stderr
    return ran.stdout.strip()


def test_a_package_is_imported_and_then_given_what_the_script_has_set(tmp_path):
    assert printed(tmp_path, SCRIPT, FILES) == "(30.0, 5.0, 7.8, 10.0, 110.0, 7, True) True"


def test_a_module_that_starts_the_run_from_its_top_is_not_imported_again(tmp_path):
    job = """
        import decimal, qpm
        decimal.getcontext().prec = 28
        def twice(x):
            return 2 * x
        print(qpm.sweep(qpm.Database([qpm.analysis(puts="y")(twice)]), [{"x": 4}], "y", workers=2))
    """
    assert printed(tmp_path, "import job", {"job.py": job}) == "[{'x': 4, 'y': 8, 'failure': None}]"


def test_a_module_that_a_worker_cannot_import_goes_by_value(write, tmp_path):
    data = tmp_path / "rate"
    data.write_text("3")
    air = f"""
        import decimal, pathlib
        decimal.getcontext().prec = 28
        RATE = float(pathlib.Path({str(data)!r}).read_text())
        class Air:
            def drag(self, area):
                return RATE * area
    """
    model = """
        import air, qpm
        @qpm.analysis(puts="drag")
        def drag(area, span):
            air.RATE += 1
            return air.Air().drag(area)
    """
    study = qpm.load_study(write(model=model, air=air))
    data.unlink()
    assert qpm.sweep(study.db, [{"area": 2.0}], "drag", workers=2)[0]["drag"] == 8.0


def test_a_program_in_a_studys_python_file_keeps_its_paths(write):
    model = """
        import decimal, qpm
        decimal.getcontext().prec = 28
        def read(path):
            return float(path.read_text())
        drag = qpm.external(["python", "echo.py", "{{area}}", "{{span}}"], puts={"drag": read})
        print("imported")
    """
    path = write(model=model, echo="import sys; print(sys.argv[1])")
    command = [sys.executable, "-m", "qpm", "sweep", path, "--sample", "2", "--method", "grid"]
    ran = subprocess.run(
        [*command, "--time-limit", "60"], cwd=path.parent.parent, capture_output=True
    )
    assert ran.stdout.split() == [b"area,drag,failure", b"1.0,1.0,", b"50.0,50.0,"]
    assert ran.stderr.count(b"imported") == 2


def test_an_ordinary_module_is_not_run_again_and_its_objects_stay_shared(tmp_path):
    stock = """
        print("imported")
        class Metal:
            class Grade:
                factor = 1
        METALS = {"steel": Metal()}
        COSTS = {METALS["steel"]: 3}
        def cost(metal):
            return COSTS[metal] * Metal.Grade.factor
    """
    script = """if True:
        import qpm, stock
        stock.Metal.Grade.factor = 2
        db = qpm.Database([qpm.analysis(puts="y")(stock.cost)])
        metal = qpm.Choice("metal", [*stock.METALS.values()])
        print(qpm.optimize(qpm.Problem(db, [metal], minimize="y"), workers=2).objective)
    """
    assert printed(tmp_path, script, {"stock.py": stock}) == "imported\n6.0"


def test_a_library_that_a_neighbour_sets_up_is_set_up_on_the_worker(write):
    model = """
        import decimal, qpm, settings
        drag = qpm.analysis(puts="drag")(lambda area, span: float(decimal.Decimal(1) / 3))
    """
    with decimal.localcontext():
        study = qpm.load_study(
            write(model=model, settings="import decimal as d\nd.getcontext().prec = 2")
        )
    assert qpm.sweep(study.db, [{}], "drag", workers=2)[0]["drag"] == 0.33


def test_an_executor_forgets_the_modules_of_an_earlier_run(write):
    model = """
        import qpm
        @qpm.analysis(puts="drag")
        def drag(area, span):
            import rates
            return rates.RATE
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        for rate in (1, 2):
            study = qpm.load_study(write(folder=f"{rate}", model=model, rates=f"RATE = {rate}"))
            assert qpm.sweep(study.db, [{}], "drag", workers=executor)[0]["drag"] == rate
