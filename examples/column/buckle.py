"""BUCKLE: the buckling load of a stepped round column, fixed at its foot and free at its top.

It stands for an old program, and knows nothing of qpm: python buckle.py DECK > LISTING

    Card 1   Title
    Card 2   FORMAT(I5, 4F10.0)   segments, height, modulus, density, proportional limit
    Card 3   FORMAT(8F10.0)       diameters, from the foot up

It uses Stodola and Vianello's method: the moments of a guessed shape are integrated twice to give
a better shape, until the load settles. It stops if the column would yield before it buckled.
"""

import math
import sys

STEPS = 40  # of integration, in each segment


def fields(card, start, count):
    return [float(card[i : i + 10].replace("D", "E")) for i in range(start, start + 10 * count, 10)]


def d_format(value):
    """As D17.10 prints it."""
    mantissa, exponent = f"{value:.9E}".split("E")
    return f" 0.{mantissa.replace('.', '')}D{int(exponent) + 1:+03d}"


def f_format(value, width, decimals):
    text = f"{value:{width}.{decimals}f}"
    return text if len(text) <= width else "*" * width


def bend(arms, stiffnesses, step):
    """The lever arm of the top about each station, when a unit load acts on these `arms`."""
    slope, deflections = 0.0, [0.0]
    for i, stiffness in enumerate(stiffnesses):
        below, above = arms[i] / stiffness, arms[i + 1] / stiffness
        deflections.append(deflections[-1] + step * (slope + step * (2 * below + above) / 6))
        slope += step * (below + above) / 2
    return [deflections[-1] - deflection for deflection in deflections]


def buckling_load(height, modulus, diameters):
    stiffnesses = [modulus * math.pi * d**4 / 64 for d in diameters for _ in range(STEPS)]
    count = len(stiffnesses)
    arms, load = [1 - i / count for i in range(count + 1)], 0.0
    for iteration in range(1, 61):
        arms = bend(arms, stiffnesses, height / count)
        previous, load = load, 1 / arms[0]
        arms = [arm * load for arm in arms]
        print(f" ITERATION{iteration:4d}   LOAD ={d_format(load)}")
        if abs(load - previous) < 1e-12 * load:
            return load
    print(" *** NO CONVERGENCE ***")
    return load


def main(deck):
    with open(deck, encoding="latin-1") as stream:
        title, sizes, *cards = stream.read().split("\n")
    count = int(sizes[:5])
    height, modulus, density, limit = fields(sizes, 5, 4)
    diameters = [d for i in range(0, count, 8) for d in fields(cards[i // 8], 0, min(8, count - i))]
    print("1BUCKLE   ", ascii(title.strip())[1:-1])
    if min(diameters) <= 0:
        sys.exit("STOP: A DIAMETER IS NOT POSITIVE")

    load = buckling_load(height, modulus, diameters)
    areas = [math.pi * d**2 / 4 for d in diameters]
    print("0SEGMENT  DIAMETER  STRESS, MPA")
    for segment, (diameter, area) in enumerate(zip(diameters, areas, strict=True), 1):
        print(f"{segment:8d}{f_format(diameter, 10, 5)}    {f_format(load / area / 1e6, 6, 2)}")
    print(f"0MASS ={d_format(density * height * sum(areas) / count)}")
    if load / min(areas) > limit:
        sys.exit(f"STOP: SEGMENT {areas.index(min(areas)) + 1} YIELDS BEFORE THE COLUMN BUCKLES")


if __name__ == "__main__":
    main(sys.argv[1])
