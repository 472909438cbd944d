"""Models with disease. The comments give the working."""

from math import sqrt

from gallery.case import Case

CASES = {}

# Every state with I = 0 is at rest.
CASES["closed SIR"] = Case(
    {"S": "-b*S*I/N", "I": "b*S*I/N - g*I", "R": "g*I"},
    {"b": 0.4, "g": 0.1, "N": 1000},
    {"S": 900, "I": 40, "R": 60},
    [],
    ("I",),
    r0=4,
    removed="R",
    continuum=True,
)

# S = N/R0, and I : R = w : g.
CASES["closed SIRS"] = Case(
    {"S": "w*R - b*S*I/(S + I + R)", "I": "b*S*I/(S + I + R) - g*I", "R": "g*I - w*R"},
    {"b": 0.5, "g": 0.2, "w": 0.05},
    {"S": 990, "I": 10, "R": 0},
    [((1000, 0, 0), "unstable"), ((400, 120, 480), "stable")],
    ("I",),
    r0=2.5,
    removed="R",
)

# People and days. S = N/R0, and a share mu/(g + mu) of the others are infected.
mu = 1 / 25550
r0 = 1.2 / (0.08 + mu)
others = 5e7 * (1 - 1 / r0)
CASES["measles"] = Case(
    {"S": "mu*N - b*S*I/N - mu*S", "I": "b*S*I/N - (g + mu)*I", "R": "g*I - mu*R"},
    {"b": 1.2, "g": 0.08, "mu": "1/25550", "N": 5e7},
    {"S": 3e6, "I": 2e4, "R": 4.698e7},
    [
        ((5e7, 0, 0), "unstable"),
        ((5e7 / r0, others * mu / (0.08 + mu), others * 0.08 / (0.08 + mu)), "stable"),
    ],
    ("I",),
    r0,
    removed="R",
)

# N = L/mu and R0 = b s/((s + mu)(g + mu)) = 3; then E = mu (N - S)/(s + mu).
CASES["SEIR, standard incidence"] = Case(
    {
        "S": "L - b*S*I/(S + E + I + R) - mu*S",
        "E": "b*S*I/(S + E + I + R) - (s + mu)*E",
        "I": "s*E - (g + mu)*I",
        "R": "g*I - mu*R",
    },
    {"L": 60, "b": 0.4, "s": 0.06, "g": 0.08, "mu": 0.02},
    {"S": 2900, "E": 0, "I": 10, "R": 0},
    [((3000, 0, 0, 0), "unstable"), ((1000, 500, 300, 1200), "stable")],
    ("E", "I"),
    r0=3,
    removed="R",
)

# With A = m a b/r = 30 and B = a c/g = 1.5: x = (A B - 1)/(B (A + 1)), y = (A B - 1)/(A (B + 1)).
CASES["Ross-Macdonald"] = Case(
    {"x": "m*a*b*y*(1 - x) - r*x", "y": "a*c*x*(1 - y) - g*y"},
    {"m": 2, "a": 0.3, "b": 0.5, "c": 0.5, "r": 0.01, "g": 0.1},
    {"x": 0.01, "y": 0.01},
    [((0, 0), "unstable"), ((44 / 46.5, 44 / 75), "stable")],
    ("x", "y"),
    r0=sqrt(45),
)

# W = M I/(I + 500), and I = S W/20000 with S = H - 20 I, so that I + 500 = M S/20000.
CASES["hosts and vectors"] = Case(
    {
        "S": "mu*H - bh*S*W/H - mu*S",
        "I": "bh*S*W/H - (g + mu)*I",
        "R": "g*I - mu*R",
        "V": "d*M - bv*V*I/H - d*V",
        "W": "bv*V*I/H - d*W",
    },
    {"H": 1000, "M": 20000, "mu": 0.01, "g": 0.19, "d": 0.1, "bh": 0.01, "bv": 0.2},
    {"S": 990, "I": 10, "R": 0, "V": 20000, "W": 0},
    [
        ((1000, 0, 0, 20000, 0), "unstable"),
        ((11000 / 21, 500 / 21, 9500 / 21, 210000 / 11, 10000 / 11), "stable"),
    ],
    ("I", "W"),
    r0=sqrt(2),
    removed="R",
)


# V = p (1 - I)/(p + w + e b I) and S + e V = g/b give 45 I^2 - 24 I + 2 = 0, although R0 < 1.
def vaccinated(infected):
    protected = 0.3 * (1 - infected) / (0.32 + 0.6 * infected)
    return 1 - infected - protected, infected, protected


CASES["vaccination, backward bifurcation"] = Case(
    {
        "S": "g*I + w*V - b*S*I - p*S",
        "I": "b*(S + e*V)*I - g*I",
        "V": "p*S - e*b*V*I - w*V",
    },
    {"b": 3, "g": 1, "p": 0.3, "w": 0.02, "e": 0.2},
    {"S": 0.9, "I": 0.1, "V": 0},
    [
        (vaccinated(0), "stable"),
        (vaccinated((24 - sqrt(216)) / 90), "unstable"),
        (vaccinated((24 + sqrt(216)) / 90), "stable"),
    ],
    ("I",),
    r0=0.75,
)

# The strain with the larger number, 4 against 2.5, excludes the other.
CASES["two strains"] = Case(
    {
        "S": "mu - b1*S*I1 - b2*S*I2 - mu*S",
        "I1": "b1*S*I1 - (g1 + mu)*I1",
        "I2": "b2*S*I2 - (g2 + mu)*I2",
        "R": "g1*I1 + g2*I2 - mu*R",
    },
    {"mu": 0.02, "b1": 0.8, "b2": 0.25, "g1": 0.18, "g2": 0.08},
    {"S": 0.98, "I1": 0.01, "I2": 0.01, "R": 0},
    [
        ((1, 0, 0, 0), "unstable"),
        ((0.25, 0.075, 0, 0.675), "stable"),
        ((0.4, 0, 0.12, 0.48), "unstable"),
    ],
    ("I1", "I2"),
    r0=4,
    removed="R",
)

# Two SIS diseases that ignore each other: prevalences 1/2 and 2/3, and their products together.
CASES["co-infection"] = Case(
    {
        "S": "g*A + h*B - a*(A + C)*S - b*(B + C)*S",
        "A": "a*(A + C)*S + h*C - g*A - b*(B + C)*A",
        "B": "b*(B + C)*S + g*C - h*B - a*(A + C)*B",
        "C": "b*(B + C)*A + a*(A + C)*B - (g + h)*C",
    },
    {"a": 2, "g": 1, "b": 1.5, "h": 0.5},
    {"S": 0.9, "A": 0.05, "B": 0.05, "C": 0},
    [
        ((1, 0, 0, 0), "unstable"),
        ((1 / 2, 1 / 2, 0, 0), "unstable"),
        ((1 / 3, 0, 2 / 3, 0), "unstable"),
        ((1 / 6, 1 / 6, 1 / 3, 1 / 3), "stable"),
    ],
    ("A", "B", "C"),
    r0=3,
)

# F has rank one, so R0 is a trace. The force q I1 + I2 is 1 when I = (a/(a + g), c/(c + g)).
CASES["two age groups"] = Case(
    {"I1": "a*(1 - I1)*(q*I1 + I2) - g*I1", "I2": "c*(1 - I2)*(q*I1 + I2) - g*I2"},
    {"a": 4, "c": 1, "q": 0.625, "g": 1},
    {"I1": 0.01, "I2": 0.01},
    [((0, 0), "unstable"), ((0.8, 0.5), "stable")],
    ("I1", "I2"),
    r0=3.5,
)

# F = diag(8/3, 3/4) and V = [[2, -1], [-1, 2]] give 18 x^2 - 41 x + 12 = 0 for R0.
CASES["two patches"] = Case(
    {"I1": "b1*(1 - I1)*I1 - g*I1 + m*(I2 - I1)", "I2": "b2*(1 - I2)*I2 - g*I2 + m*(I1 - I2)"},
    {"b1": "8/3", "b2": 0.75, "g": 1, "m": 1},
    {"I1": 0.01, "I2": 0},
    [((0, 0), "unstable"), ((1 / 2, 1 / 3), "stable")],
    ("I1", "I2"),
    r0=(41 + sqrt(817)) / 36,
)

# Cells and virions per millilitre. Only infected cells count as new infections: T = d c/(b p).
CASES["virus within a host"] = Case(
    {"T": "L - m*T - b*T*V", "I": "b*T*V - d*I", "V": "p*I - c*V"},
    {"L": 1e4, "m": 0.01, "b": 2.3e-8, "d": 1, "p": 4000, "c": 23},
    {"T": 1e6, "I": 0, "V": 1e-3},
    [((1e6, 0, 0), "unstable"), ((2.5e5, 7500, 3e7 / 23), "stable")],
    ("I", "V"),
    r0=4,
)

# B = 100 I, so S = 200 + 2 I from I' = 0, and S = N - 20 I.
CASES["cholera"] = Case(
    {
        "S": "mu*(N - S) - a*S*B/(K + B)",
        "I": "a*S*B/(K + B) - (g + mu)*I",
        "R": "g*I - mu*R",
        "B": "e*I - n*B",
    },
    {"mu": 0.01, "N": 1300, "a": 0.1, "K": 1e4, "g": 0.19, "e": 30, "n": 0.3},
    {"S": 1299, "I": 1, "R": 0, "B": 0},
    [((1300, 0, 0, 0), "unstable"), ((300, 50, 950, 5000), "stable")],
    ("I", "B"),
    r0=6.5,
    removed="R",
)

# Predators eat the infected alone, and hold them at I = m/e; then S = K - (1 + b K/r) I.
CASES["infected prey"] = Case(
    {"S": "r*S*(1 - (S + I)/K) - b*S*I", "I": "b*S*I - d*I - p*I*Y", "Y": "e*I*Y - m*Y"},
    {"r": 1, "K": 10, "b": 0.3, "d": 0.6, "p": 0.5, "e": 0.2, "m": 0.2},
    {"S": 8, "I": 1, "Y": 1},
    [
        ((0, 0, 0), "unstable"),
        ((10, 0, 0), "unstable"),
        ((2, 2, 0), "unstable"),
        ((6, 1, 2.4), "stable"),
    ],
    ("I",),
    r0=5,
)

# Predators starve, as 1/(h + 1) < m. The attractor is a point where the incidence is 0/0.
CASES["starving infected predators"] = Case(
    {
        "N": "N*(1 - N) - N*(S + I)/(h + N)",
        "S": "N*(S + I)/(h + N) - m*S - b*S*I/(S + I)",
        "I": "b*S*I/(S + I) - (m + mu)*I",
    },
    {"h": 0.3, "m": 0.9, "mu": 0.5, "b": 1.5},
    {"N": 0.5, "S": 0.3, "I": 0.05},
    [((0, 0, 0), "unstable"), ((1, 0, 0), "stable")],
)
