"""Dates as numbers: days since the midnight that began 1 January 2000."""

import datetime
import math
import numbers

import qpm

Date = float | str | datetime.date

_EPOCH = datetime.datetime(2000, 1, 1)


def day_number(date: Date) -> float:
    """Days since 1 January 2000, from a date or from text such as "2020-07-30 11:50".

    A number is returned as it is.
    """
    if isinstance(date, float | numbers.Real):
        return float(date)
    try:
        moment = datetime.datetime.fromisoformat(str(date))
    except ValueError:
        raise qpm.ModelError(
            f'{date!r} is not a date. Write it as "2020-07-30", or as days since 1 January 2000.'
        ) from None
    if moment.tzinfo:
        moment = moment.astimezone(datetime.UTC).replace(tzinfo=None)
    return (moment - _EPOCH) / datetime.timedelta(days=1)


def calendar_date(day: float) -> str:
    """The date, as in "2020-07-30", within which a day number falls."""
    try:
        return (_EPOCH + datetime.timedelta(days=math.floor(day))).date().isoformat()
    except (OverflowError, ValueError):
        raise qpm.Unevaluable(
            f"day {day} is on no calendar. Dates are days since 1 January 2000."
        ) from None
