"""Models without disease. The comments give the working."""

from math import log, sqrt

from gallery.case import Case

CASES = {}

# x^2 - 100 x + 1600 = 0.
CASES["constant harvest"] = Case(
    {"x": "r*x*(1 - x/K) - h"},
    {"r": 1, "K": 100, "h": 16},
    {"x": 50},
    [((20,), "unstable"), ((80,), "stable")],
)

# x^3 - K x^2 + (1 + K/r) x - K = (x - 1)(x - 2)(x - 3), and the signs alternate.
CASES["spruce budworm"] = Case(
    {"x": "r*x*(1 - x/K) - x^2/(1 + x^2)"},
    {"r": 0.6, "K": 6},
    {"x": 0.5},
    [((0,), "unstable"), ((1,), "stable"), ((2,), "unstable"), ((3,), "stable")],
)

# A centre at (d/c, a/b).
CASES["Lotka-Volterra"] = Case(
    {"x": "a*x - b*x*y", "y": "c*x*y - d*y"},
    {"a": 1.1, "b": 0.4, "c": 0.1, "d": 0.4},
    {"x": 10, "y": 5},
    [((0, 0), "unstable"), ((4, 2.75), "marginal")],
)

# Each species harms the other more than itself, so either can win.
CASES["bistable competition"] = Case(
    {"x": "x*(1 - x - a*y)", "y": "r*y*(1 - y - b*x)"},
    {"a": 2, "b": 1.5, "r": 0.7},
    {"x": 0.4, "y": 0.4},
    [((0, 0), "unstable"), ((1, 0), "stable"), ((0, 1), "stable"), ((0.5, 0.25), "unstable")],
)

# x = d/(1 - d) lies left of the hump of the prey's isocline, at (K - 1)/2.
CASES["Rosenzweig-MacArthur"] = Case(
    {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "x*y/(1 + x) - d*y"},
    {"K": 4, "d": 0.5},
    {"x": 2, "y": 1},
    [((0, 0), "unstable"), ((4, 0), "unstable"), ((1, 1.5), "unstable")],
)

# With z, y = d2/(a2 - b2 d2) and (1 - x)(1 + 3 x) = 5 y. These values give the chaotic attractor.
pair, chain = 0.4 / 3.8, (2 + sqrt(8.5)) / 6
CASES["Hastings-Powell food chain"] = Case(
    {
        "x": "x*(1 - x) - a1*x*y/(1 + b1*x)",
        "y": "a1*x*y/(1 + b1*x) - a2*y*z/(1 + b2*y) - d1*y",
        "z": "a2*y*z/(1 + b2*y) - d2*z",
    },
    {"a1": 5, "b1": 3, "a2": 0.1, "b2": 2, "d1": 0.4, "d2": 0.01},
    {"x": 0.8, "y": 0.2, "z": 8},
    [
        ((0, 0, 0), "unstable"),
        ((1, 0, 0), "unstable"),
        ((pair, (1 - pair) * (1 + 3 * pair) / 5, 0), "unstable"),
        ((chain, 0.125, 12.5 * (5 * chain / (1 + 3 * chain) - 0.4)), "unstable"),
    ],
)

# x = d lies right of the hump at (1 + A)/2.
CASES["prey with an Allee effect"] = Case(
    {"x": "x*(x - A)*(1 - x) - x*y", "y": "y*(x - d)"},
    {"A": 0.2, "d": 0.7},
    {"x": 0.8, "y": 0.1},
    [((0, 0), "stable"), ((0.2, 0), "unstable"), ((1, 0), "unstable"), ((0.7, 0.15), "stable")],
)

# x/(x + y) = d/e. Prey alone grow away from the origin. Inside, trace -0.36 and determinant 0.048.
CASES["ratio dependence"] = Case(
    {"x": "x*(1 - x) - a*x*y/(x + y)", "y": "e*x*y/(x + y) - d*y"},
    {"a": 2, "e": 0.5, "d": 0.4},
    {"x": 0.7, "y": 0.1},
    [((0, 0), "unstable"), ((1, 0), "unstable"), ((0.6, 0.15), "stable")],
)

# sqrt(x) = s/c and y = sqrt(x) (1 - x); the trace is (1 - 3 x)/2.
CASES["herd behaviour"] = Case(
    {"x": "x*(1 - x) - sqrt(x)*y", "y": "c*sqrt(x)*y - s*y"},
    {"c": 1, "s": 0.7},
    {"x": 0.6, "y": 0.3},
    [((0, 0), "unstable"), ((1, 0), "unstable"), ((0.49, 0.357), "stable")],
    provable=False,
)

# exp(-a x) = 1 - d; the trace is 1 - 2 x - a (1 - d) y = -0.15.
ivlev = log(2) / 2
CASES["Ivlev response"] = Case(
    {"x": "x*(1 - x) - (1 - exp(-a*x))*y", "y": "y*(1 - exp(-a*x) - d)"},
    {"a": 2, "d": 0.5},
    {"x": 0.5, "y": 0.3},
    [((0, 0), "unstable"), ((1, 0), "unstable"), ((ivlev, 2 * ivlev * (1 - ivlev)), "stable")],
    provable=False,
)

# x log x tends to 0. Inside, the trace is -r.
CASES["Gompertz prey"] = Case(
    {"x": "r*x*log(K/x) - a*x*y", "y": "e*x*y - d*y"},
    {"r": 1, "K": 30, "a": 2, "e": 0.5, "d": 0.4},
    {"x": 5, "y": 1},
    [((0, 0), "unstable"), ((30, 0), "unstable"), ((0.8, log(37.5) / 2), "stable")],
    provable=False,
)

# The species that breaks even on less, at s = k D/(m - D), wins.
CASES["competition in a chemostat"] = Case(
    {
        "s": "D*(s0 - s) - m1*s*x/(k1 + s) - m2*s*y/(k2 + s)",
        "x": "m1*s*x/(k1 + s) - D*x",
        "y": "m2*s*y/(k2 + s) - D*y",
    },
    {"D": 0.5, "s0": 10, "m1": 1, "k1": 2, "m2": 1.5, "k2": 6},
    {"s": 10, "x": 1, "y": 1},
    [((10, 0, 0), "unstable"), ((2, 8, 0), "stable"), ((3, 0, 7), "unstable")],
)
