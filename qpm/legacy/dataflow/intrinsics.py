"""What the compiler's own procedures do."""

from functools import cache

from ..parsing.expressions import grammar

RANDOM, CLOCK = "random numbers", "the clock"

_EXTENSIONS = """
    acosd acosh algama and asind asinh atan2d atand atanh besj0 besj1 besjn besy0 besy1 besyn
    bessel_j0 bessel_j1 bessel_jn bessel_y0 bessel_y1 bessel_yn cdabs cdcos cdexp cdlog cdsin cdsqrt
    complex cosd cotan dacosd dacosh dasind dasinh datan2d datand datanh dbesj0 dbesj1 dbesjn dbesy0
    dbesy1 dbesyn dcmplx dconjg dcosd dcotan derf derfc dfloat dgamma dimag dlgama dreal dsind dtand
    erf erfc erfc_scaled findloc gamma hypot imag imagpart int2 int8 isnan leadz lgamma lnblnk
    log_gamma lshift norm2 or popcnt realpart rshift shifta shiftl shiftr sind tand trailz xor zabs
    zexp zlog zsqrt float ifix idint sngl lge lgt lle llt len_trim
"""
INQUIRIES = (
    *("size", "shape", "lbound", "ubound", "len", "kind", "present"),
    *("epsilon", "huge", "tiny", "precision", "digits", "range"),
)
# Their hidden state, and whether they write their arguments.
IMPURE = {
    **dict.fromkeys(("rand", "ran", "irand", "srand"), (RANDOM, False)),
    **dict.fromkeys(("random_number", "random_seed"), (RANDOM, True)),
    **dict.fromkeys(("time", "time8", "secnds", "mclock"), (CLOCK, False)),
    **dict.fromkeys(("cpu_time", "date_and_time", "system_clock", "second"), (CLOCK, True)),
    **dict.fromkeys(("etime", "dtime", "fdate", "idate", "itime"), (CLOCK, True)),
}
ENDINGS = ("exit", "abort")
IDLE = ("flush", "sleep")
OUTSIDE = {
    *("system", "execute_command_line", "chdir", "getenv", "get_environment_variable"),
    *("getarg", "iargc", "get_command", "get_command_argument", "command_argument_count"),
}


@cache
def pure_functions() -> frozenset[str]:
    standard = map(str.lower, grammar().Intrinsic_Name.function_names)
    return frozenset([*standard, *_EXTENSIONS.split()]) - IMPURE.keys() - OUTSIDE
