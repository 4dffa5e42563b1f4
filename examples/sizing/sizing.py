"""Analyses over the Fortran of sizing.f, written by `qpm convert`.

Edit it freely: add units and costs, or analyses of your own. A default is the program's own value.
After an edit to the Fortran, convert again.
"""

from pathlib import Path

import qpm

program = qpm.fortran(Path(__file__).parent)

HP_ = [500.0, 1000.0, 2000.0, 4000.0, 8000.0]
SFCS_ = [0.62, 0.56, 0.51, 0.47, 0.45]


@qpm.analysis(puts="check_ok", files=program.files)
def check(taper):
    """CALL CHECK"""
    return program("check", taper=taper)


@qpm.analysis(puts=("ar", "cbar"), files=program.files)
def geom(check_ok, area, span, taper):
    """CALL GEOM"""
    return program("geom", area=area, span=span, taper=taper)


@qpm.analysis(puts="rho", files=program.files)
def atmos(check_ok, alt):
    """CALL ATMOS(ALT, RHO)"""
    return program("atmos", alt=alt)


@qpm.analysis(puts=("data_101", "e_drag"), files=program.files)
def polar(check_ok, area, taper, tc, ar, cbar, rho, speed):
    """CALL POLAR(RHO, SPEED)"""
    return program("polar", area=area, taper=taper, tc=tc, ar=ar, cbar=cbar, rho=rho, speed=speed)


@qpm.analysis(puts=("data_201", "weng"), files=program.files)
def engine(check_ok, power, hp=HP_, sfcs=SFCS_):
    """CALL ENGINE(POWER, WENG)"""
    return program("engine", power=power, hp=hp, sfcs=sfcs)


@qpm.analysis(puts=("cl_statm", "cm_statm", "sm"), files=program.files)
def statm(check_ok, area, ar, cbar, xcg):
    """CALL STATM(XCG, SM)"""
    return program("statm", area=area, ar=ar, cbar=cbar, xcg=xcg)


@qpm.analysis(puts="wto_sizing", files=program.files)
def set_wto(check_ok, payld):
    """WTO = 4.0*PAYLD"""
    return program("set_wto", payld=payld)


@qpm.analysis(puts=("wto", "wwing", "wempty", "wfuel", "wold"), files=program.files)
def wingwt_fuel(
    check_ok,
    wto_sizing,
    area,
    span,
    taper,
    tc,
    ar,
    payld,
    range,
    speed,
    data_101,
    data_201,
    e_drag,
    rho,
    weng,
    e_matl=1500000000.0,
    sigma=5500000.0,
    dens=173.0,
):
    """DO 10 ITER = 1, 100
    CALL WINGWT
    CALL FUEL(RHO)
    WEMPTY = WWING + WENG + 0.27*WTO + 0.35*PAYLD
    WOLD = WTO
    WTO = WEMPTY + WFUEL + PAYLD
    IF (ABS(WTO - WOLD) .LT. 5.0E-7*WTO) GO TO 20
    10 CONTINUE
    """
    return program(
        "wingwt_fuel",
        wto_sizing=wto_sizing,
        area=area,
        span=span,
        taper=taper,
        tc=tc,
        ar=ar,
        payld=payld,
        range=range,
        speed=speed,
        data_101=data_101,
        data_201=data_201,
        e_drag=e_drag,
        rho=rho,
        weng=weng,
        e_matl=e_matl,
        sigma=sigma,
        dens=dens,
    )


@qpm.analysis(puts=("cl", "cm", "alpha", "elev"), files=program.files)
def trim(check_ok, wto, rho, speed, area, ar, cbar, xcg, alpha_in=2.0):
    """CALL TRIM(WTO/(0.5*RHO*SPEED**2*AREA), XCG, ALPHA, ELEV)"""
    return program(
        "trim",
        wto=wto,
        rho=rho,
        speed=speed,
        area=area,
        ar=ar,
        cbar=cbar,
        xcg=xcg,
        alpha_in=alpha_in,
    )


@qpm.analysis(puts="tofl", files=program.files)
def field(check_ok, area, tc, wto, power):
    """CALL FIELD(POWER, TOFL)"""
    return program("field", area=area, tc=tc, wto=wto, power=power)


@qpm.analysis(puts="grad", files=program.files)
def climb(check_ok, wto, area, ar, data_101, e_drag, power):
    """CALL CLIMB(POWER, GRAD)"""
    return program(
        "climb",
        wto=wto,
        area=area,
        ar=ar,
        data_101=data_101,
        e_drag=e_drag,
        power=power,
    )


@qpm.analysis(puts="data", files=program.files)
def gather_data(data_101, data_201):
    """DATA as a whole, from its parts."""
    return program("gather_data", data_101=data_101, data_201=data_201)


@qpm.analysis(puts="no_stop")
def no_stop(check_ok, wold):
    """It needs every routine that may STOP, and so fails wherever the program would."""
    return True
