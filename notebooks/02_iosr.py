# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The IOSR paper: the same system, with numbers
#
# *Mathematical Modeling the Impact of Infectious Diseases in Prey-predator Interactions*,
# doi:10.9790/5728-1702014556.
#
# **Findings**
#
# 1. Its model is that of [Wang, Zhang and Jin](01_wang.ipynb) under other names, so the results
#    there carry over.
# 2. Its global stability theorem is **false** in general. It is true when $p_2 \ge p_1$, which
#    covers the paper's own values.
# 3. The threshold $R_{01}$ lacks the death rate of infected prey. $R_{02}$ is right.
# 4. Table 4 does give damped oscillations, through troughs so deep that ordinary solvers can go
#    wrong.
# 5. Infected predators, if there are any, do not stay constant, and they do affect the prey.
#
# Our copy is a poor machine reading with no title page and no images; Greek letters and subscripts
# are often garbled. Where a symbol is in doubt we read it in the paper's favour. Each boxed verdict
# is computed by the cell above it.

# %%
import numpy as np
import sympy as sp

import ecoepi as ee
from ecoepi import Check, Table, rounded
from ecoepi.views import plots

paper = ee.Paper("iosr")
model = ee.load("iosr")

# %% [markdown]
# The next cell holds values for you to change, here or through Papermill. They drive the last
# section, [Your turn](#Your-turn). The verdicts always use the paper's own values.

# %% tags=["parameters"]
r = 11.2
k = 30
beta = 1.2
alpha = 1.3
p1 = 0.4
p2 = 0.6
q = 0.25
delta1 = 0.01
delta2 = 0.4
mu = 0.001
x_0 = 10
w_0 = 10
y_0 = 10
z_0 = 10
t_end = 75

# %%
yours = paper.what_if(model, globals())

# From here on, these names are symbols.
x, w, y, z = states = model.system.states
r, k, beta, alpha, p1, p2, q, delta1, delta2, mu = model.system.parameters

# %% [markdown]
# ## The biology
#
# Healthy prey $x$ breed; infected prey $w$ do not, and never recover, though they count against the
# carrying capacity. Healthy predators $y$ eat both. Infected predators $z$ are too weak to hunt.
# Each disease spreads by contact, within its own species. We take every parameter to be positive.

# %%
boxes = {"x": (0, 2), "w": (4, 2), "y": (0, 0), "z": (4, 0)}
flows = [
    ((-3, 2), "x", "$rx(1-(x+w)/k)$", "birth or death"),
    ("x", "w", r"$\beta xw$", "infection"),
    ("w", (6.2, 2), r"$\delta_1w$", "birth or death"),
    ("x", "y", "$p_1xy$", "predation"),
    ("w", "y", "$p_2wy$", "predation"),
    ("y", "z", r"$\alpha yz$", "infection"),
    ("y", (-2.2, 0), r"$\mu y$", "birth or death"),
    ("z", (6.2, 0), r"$\delta_2z$", "birth or death"),
]
caption = (
    "The flows of equations (1) to (4). Predation arrows show what the prey lose; predators "
    "gain q times as much."
)
paper.figure("flows", plots.flow_diagram(model, boxes, flows), caption)

# %% [markdown]
# ## The model
#
# The values are those of the paper's Table 4. It prints no start, so that is ours.

# %%
model

# %% [markdown]
# If this looks familiar, it is. Renaming turns Wang's equations into these, term for term.

# %%
wang = ee.load("wang")
names = {"Sx": x, "Ix": w, "Sy": y, "Iy": z, "r": r, "K": k, "beta1": beta, "beta2": alpha}
names |= {"k1": p1, "k2": p2, "theta": q, "d0": delta1, "d1": mu, "d2": delta2}
Table([names], "Wang's names, and this paper's")

# %%
renamed = wang.rhs.xreplace({wang.symbols[old]: new for old, new in names.items()})
twins = ee.compare(renamed, model.rhs, "equation")
twins

# %% [markdown]
# ### Positive, bounded and unique
#
# Each rate is its state times a polynomial $g$. So $x(t) = x(0)\exp\int_0^t g\,ds$, which cannot
# reach zero, and likewise for the others.

# %%
g = sp.Matrix([sp.cancel(f / state) for f, state in zip(model.rhs, states, strict=True)])
polynomial = all(rate.is_polynomial(*states) for rate in g)
paper.record(
    "positive",
    Check.symbolic(
        "Each rate is its own state times a polynomial, so no state can reach zero.", polynomial
    ),
)

# %% [markdown]
# Theorem 2 bounds the total $N = x + w + y + z$ by $\Lambda/\eta$, where
# $\Lambda = rx + qp_1xy + qp_2wy + \eta N$. But that $\Lambda$ is no constant, and
# $\Lambda/\eta \ge N$ is true of any positive state, however large.
#
# The bound from the Wang notebook does not depend on the state. With $T = x + w + (y + z)/q$ and
# $\eta = \min(\delta_1, \delta_2, \mu)$, we have $\dot T + \eta T \le k(r + \eta)^2/(4r)$. The
# paper assumes $q < 1$, so $N \le T$, and the theorem itself stands.


# %%
eta = sp.Symbol("eta")
Lambda = r * x + q * p1 * x * y + q * p2 * w * y + eta * sum(states)
T = x + w + (y + z) / q
slack = (
    r / k * ((x - k * (r + eta) / (2 * r)) ** 2 + x * w)
    + (delta1 - eta) * w
    + ((mu - eta) * y + (delta2 - eta) * z) / q
)
bound = Check.symbolic(
    "With eta = min(delta1, delta2, mu), limsup of x + w + (y + z)/q is at most k (r + "
    "eta)^2/(4 r eta).",
    ee.compare(k * (r + eta) ** 2 / (4 * r) - model.rate_of(T) - eta * T, slack),
)

# %%
printed = ~Check.symbolic(
    "Lambda/eta is no constant: it exceeds the total at every positive state, however large.",
    ee.positive(Lambda / eta - sum(states)),
)
paper.record("bounded", printed, correction=bound)

# %% [markdown]
# A polynomial field has unique solutions, and bounded solutions last for ever. That is Theorem 3.

# %%
paper.record(
    "unique",
    Check.symbolic(
        "The field is polynomial, and solutions stay non-negative and bounded.", polynomial, bound
    ),
)

# %% [markdown]
# ## Equilibria
#
# There are seven, as in the Wang notebook, which tabulates when each exists and is stable. This
# paper lists six. It omits the one with healthy prey and diseased predators, $(x, 0, y, z)$. At
# Table 4 that one exists, and the one without infected predators does not.

# %%
found = ee.equilibria(model)
paper.keep("equilibria", found)

# %%
forms = ee.closed_form_equilibria(model)
[disease_free], [predator_free] = forms.having("x", "y"), forms.having("x", "w")
[no_sick_predators], [endemic] = forms.having("x", "w", "y"), forms.having("x", "w", "y", "z")

boundary = ee.compare(
    {
        "disease-free x": mu / (q * p1),
        "disease-free y": r * (k * q * p1 - mu) / (k * q * p1**2),
        "predator-free x": delta1 / beta,
        "predator-free w": r * (beta * k - delta1) / (beta * (r + beta * k)),
    },
    {f"disease-free {name}": disease_free.state[name] for name in "xy"}
    | {f"predator-free {name}": predator_free.state[name] for name in "xw"},
)
boundary

# %%
paper.record("boundary-formulas", boundary)

# %% [markdown]
# First of the two larger equilibria is the one without infected predators. One term of its printed
# $y$ is illegible in our copy, and we read it as $\beta\mu r$. The verdict does not rest on that,
# since $x$ differs too.

# %%
below, above = beta**2 * k + 2 * r * p2, beta * delta1 + r * p2
printed = {
    "x": k * above / below,
    "w": (mu * below - k * q * p1 * above) / (p2 * q * below),
    "y": (beta * k * q * above + beta * mu * r - q * delta1 * below) / (q * p2 * below),
}
e4 = ee.compare(printed, {name: no_sick_predators.state[name] for name in printed})
e4

# %% [markdown]
# The right coordinates are short if each may use the ones before. We put them back into the
# equations.


# %%
def solves(steps: dict) -> Check:
    """Whether coordinates, each given in terms of the earlier ones, make every rate vanish."""
    return ee.compare(model.rhs.subs(list(steps.items())[::-1]), sp.zeros(4, 1))


steps = {
    x: (mu * (r + beta * k) - q * k * (p1 * delta1 + p2 * r)) / (r * q * (p1 - p2)),
    w: (mu / q - p1 * x) / p2,
    y: (beta * x - delta1) / p2,
    z: 0,
}
right = (
    "x = (mu (r + beta k) - q k (p1 delta1 + p2 r))/(r q (p1 - p2)), w = (mu/q - p1 x)/p2 and "
    "y = (beta x - delta1)/p2, for p1 different from p2."
)
paper.record("e4-formula", e4, correction=Check.symbolic(right, solves(steps)))

# %% [markdown]
# At the endemic equilibrium all four are present. The $k$ in the printed $x$ may stand for $p_2$,
# which would make $x$ right. But $w$ and $z$ differ on either reading, and the printed $z$ and
# existence condition lack $\mu$.

# %%
spare = alpha * beta * k - alpha * delta1 - p2 * delta2
printed = {
    "x": (k * delta2 + alpha * delta1) / (alpha * beta),
    "w": (r * spare - beta * p1 * delta2) / (alpha * beta * (r + beta)),
    "y": delta2 / alpha,
    "z": (q * p1 * (alpha * delta1 + alpha * beta * delta1 + r * p2 * delta2) + r * q * p2 * spare)
    / (beta**3 * (r + beta)),
}
ee.compare(printed, endemic.state)

# %%
steps = {
    y: delta2 / alpha,
    x: (delta1 + p2 * y) / beta,
    w: (r * (k - x) - k * p1 * y) / (r + beta * k),
    z: (q * (p1 * x + p2 * w) - mu) / alpha,
}
right = (
    "y = delta2/alpha, x = (delta1 + p2 y)/beta, w = (r (k - x) - k p1 y)/(r + beta k) and z "
    "= (q (p1 x + p2 w) - mu)/alpha. It exists exactly when both w and z are positive."
)
theirs = [float(model.substitute(formula)) for formula in printed.values()]
ours = [float(model.substitute(endemic.state[name])) for name in printed]
tried = Check.exact(
    f"At Table 4 the formulas give {rounded(theirs)}, but the equilibrium is {rounded(ours)}.",
    *(model.substitute(printed[name] - endemic.state[name]) == 0 for name in printed),
)
paper.record("endemic-formula", tried, correction=Check.symbolic(right, solves(steps)))

# %% [markdown]
# ## Stability
#
# ### The Jacobian
#
# Two infection terms are missing from the printed matrix.

# %%
J = model.jacobian
printed = sp.Matrix(
    [
        [r * (1 - (x + w) / k) - r * x / k - beta * w - p1 * y, -r * x / k, -p1 * x, 0],
        [beta * w, beta * x - p2 * y - delta1, -p2 * w, 0],
        [q * p1 * y, q * p2 * y, q * p1 * x + q * p2 * w - mu, -alpha * y],
        [0, 0, alpha * z, alpha * y - delta2],
    ]
)
jacobian = ee.compare(printed, J)
jacobian

# %%
mended = ee.compare(printed - sp.SparseMatrix(4, 4, {(0, 1): beta * x, (2, 2): alpha * z}), J)
paper.record(
    "jacobian",
    jacobian,
    correction=Check.symbolic("Entry (1,2) lacks -beta x, and entry (3,3) lacks -alpha z.", mended),
)

# %% [markdown]
# ### Without predators or disease
#
# At the origin and at $(k, 0, 0, 0)$ the Jacobian is triangular, so its diagonal holds the
# eigenvalues.

# %%
trivial, axial = (J.subs({x: prey, w: 0, y: 0, z: 0}) for prey in (0, k))
Table.of({"at the origin": trivial.diagonal(), "at (k, 0, 0, 0)": axial.diagonal()})

# %%
saddle = Check.symbolic(
    "One eigenvalue is positive and three are negative.",
    trivial.is_upper,
    ee.positive(trivial[0, 0], *-trivial.diagonal()[:, 1:]),
)
paper.record("trivial-local", saddle)

# %%
same = ee.compare(axial.diagonal(), sp.Matrix([[-r, beta * k - delta1, q * k * p1 - mu, -delta2]]))
reason = (
    "The eigenvalues are as printed. (We read 'otherwise' as a reversed inequality; at "
    "equality, linearisation does not decide.)"
)
paper.record("axial-local", Check.symbolic(reason, axial.is_upper, same))

# %% [markdown]
# ### The disease-free equilibrium
#
# Here the characteristic polynomial splits. Two roots are the rates at which the two diseases
# invade. The other two belong to the predator–prey pair, whose quadratic has positive coefficients.

# %%
s = sp.Symbol("lambda")
invasions = [alpha * y - delta2, beta * x - p2 * y - delta1]
factored = (s - invasions[0]) * (s - invasions[1]) * (s**2 + r * x / k * s + q * p1**2 * x * y)
at = disease_free.substitution
splits = ee.compare(factored.subs(at), (s * sp.eye(4) - J.subs(at)).det(method="berkowitz"))
factored

# %% [markdown]
# So stability needs just the paper's conditions (i) $\alpha y < \delta_2$ and (ii)
# $\beta x < p_2y + \delta_1$: neither disease can invade. With $B_1 = (2rx - rk)/k + p_1y$ and
# $B_2 = p_2y + \delta_1 - \beta x$, it also asks for (iii) $B_1 + B_2 > 0$ and (iv)
# $B_1B_2 + qp_1^2xy > 0$. These come from a different quadratic, but they do no harm. Here
# $B_1 = rx/k$, and $B_2 > 0$ is (ii), so both follow from (ii).

# %%
bracket = ee.compare(((2 * r * x - r * k) / k + p1 * y).subs(at), (r * x / k).subs(at))
reason = (
    "Conditions (i) and (ii) decide stability, and (iii) and (iv) follow from (ii). (We again "
    "read 'otherwise' as a reversed inequality.)"
)
paper.record("disease-free-local", Check.symbolic(reason, splits, bracket))

# %% [markdown]
# ### The predator-free equilibrium
#
# The second Theorem 6 repeats those four conditions. With $y = 0$, condition (ii) reads
# $\beta x < \delta_1$. But $\beta x = \delta_1$ at this equilibrium, so the theorem would make it
# always unstable.
#
# Its proof ends with a different list. The first item, $qp_1x + qp_2w < \mu$, is exactly the right
# condition, as the factors below show. The second reduces to $rx/k > \beta w$, and is not needed.
# So that list does suffice for stability, but the equilibrium need not be unstable otherwise.

# %%
at = predator_free.substitution
factored = (
    (s + delta2)
    * (s - (q * p1 * x + q * p2 * w - mu))
    * (s**2 + r * x / k * s + beta * (r / k + beta) * x * w)
)
splits = ee.compare(factored.subs(at), (s * sp.eye(4) - J.subs(at)).det(method="berkowitz"))
factored

# %%
second = (2 * r * x + r * w - r * k) / k + delta1 - beta * x
reduces = ee.compare(second.subs(at), (r * x / k - beta * w).subs(at))
Check.symbolic("The second item reduces as stated.", reduces)

# %%
[witness] = ee.equilibria(model.with_preset("Stable without predators")).having("x", "w")
conditions = [witness.value(beta * x - delta1) < 0, witness.value(second) > 0]
paper.record(
    "predator-free-local",
    Check.exact(
        f"With Table 4 but mu = 2, it is {witness.stability}, though condition (ii) fails both "
        "as stated and as given at the end of the proof.",
        any(conditions) or witness.stability == "unstable",
    ),
    instead=Check.symbolic(
        "It is stable when q p1 x + q p2 w < mu, and unstable when that is reversed.", splits
    ),
)

# %% [markdown]
# ### The endemic equilibrium
#
# Theorem 7 has two proofs, with a quadratic and with a logarithmic function. Both turn
# $(x - x^*)\,x\,g$ into $(x - x^*)^2g$, which is another quantity; as before, $g$ is the per-capita
# rate. The conclusion then needs each $g$ to be negative, but each takes both signs near the
# equilibrium.

# %%
xs = sp.Symbol("x^*")
ee.compare((x - xs) ** 2 * g[0], (x - xs) * model.rhs[0], "first term of dL/dt")

# %% [markdown]
# No other proof can succeed, since the counterexample to Wang's theorem is one here too. But the
# theorem proved in [that notebook](01_wang.ipynb#The-repaired-theorem) carries over as well. We
# check two of its identities again under the new names: the derivative of $W$, and the difference
# of slopes. Here $u$ is the distance from the equilibrium, and `shift` is $\sigma - x^*$.

# %%
u, shift, a = sp.Matrix(sp.symbols("u1:5")), sp.Symbol("shift"), r / k
rates = g.jacobian(states) * u
alpha1, alpha2 = p2 * a + p1 * beta, p2 * (a + beta)
ell = alpha1 * u[0] + alpha2 * u[1]

V_rate = u.dot(sp.diag(1, 1, 1 / q, 1 / q) * rates)
W_rate = V_rate - a / alpha2 * shift * (p2 * rates[0] - p1 * rates[1])
repaired = Check.symbolic(
    "The system is Wang's, so the endemic equilibrium is globally stable whenever it exists "
    "and p2 >= p1. Table 4 meets that.",
    twins,
    ee.compare(W_rate, -a / alpha2 * (beta * (p2 - p1) * u[0] ** 2 + ell * (u[0] - shift))),
    ee.compare(alpha1 / alpha2 - p1 / p2, (p2 - p1) * a / alpha2),
    model.substitute(p2 >= p1),
    len(found.having(*model.states)) == 1,
)

# %%
counter = model.with_preset("Counterexample to Theorem 7")
[unstable] = ee.equilibria(counter).having("x", "w", "y", "z")
printed = Check.exact(
    f"With {rounded(counter.parameters)}, the endemic equilibrium "
    f"{rounded(list(unstable.exact.values()))} is {unstable.stability}.",
    unstable.stability != "unstable",
)
paper.record("endemic-global", printed, instead=repaired)

# %% [markdown]
# ### Reproduction numbers
#
# How many others does one infected animal infect, in a community without disease? It is the rate of
# infecting, times the length of its life. The next-generation matrix $FV^{-1}$ does this for both
# diseases at once: $F$ holds the rates of new infection, and $V$ the rates at which the infected
# are removed.

# %%
r0 = ee.reproduction_number(model, ["w", "z"])
r0

# %% [markdown]
# The matrices are diagonal, so each disease has a number of its own. The paper's proof has the
# right ratio for the prey, $\beta x/(p_2y + \delta_1)$. Its final formula loses $\delta_1$, and a
# factor $p_1$ as well.

# %%
R01, R02 = (
    ee.tidy(ratio.subs(disease_free.substitution)) for ratio in (r0.F * r0.V.inv()).diagonal()
)
r01 = ee.compare(beta * mu * k / (r * p2 * (k * q * p1 - mu)), R01, "R01")
r01

# %%
right = beta * mu * k * p1 / (r * p2 * (k * q * p1 - mu) + delta1 * k * q * p1**2)
values = [float(model.substitute(formula)) for formula in (r01.rows[0]["printed"], right)]
detail = (
    "R01 = beta mu k p1/(r p2 (k q p1 - mu) + delta1 k q p1^2). At Table 4 that is "
    f"{values[1]:.3g}, where the printed formula gives {values[0]:.3g}."
)
paper.record("r01", r01, correction=Check.symbolic(detail, ee.compare(right, R01)))

# %%
paper.record(
    "r02", ee.compare(alpha * r * (k * q * p1 - mu) / (k * q * delta2 * p1**2), R02, "R02")
)

# %% [markdown]
# At Table 4, $R_{01}$ is far below 1, and yet the prey's disease persists. The predators' disease
# has $R_{02} = 91$. It invades first and thins out the predators, and that lets the other one in. A
# reproduction number speaks only of the state at which it is taken.
#
# ## The paper's figures
#
# The paper prints no start, so we assume $(10, 10, 10, 10)$; 10 is the largest density legible on
# its axes. The time spans of Figures 1, 2a and 2b can be read in our copy; those of 3c and 3d are
# ours.
#
# These panels show the kind of behaviour, and not the published curves. Ours climb well above 10,
# and our infected prey rise at first, where the paper describes a steady fall. So its start was
# probably another one.

# %%
published = model.with_parameters(paper.printed["parameters"])
spans = paper.printed["spans"]
windows = {
    "Figures 1 and 2a": (0, spans["figure1"]),
    "Figure 2b": (0, spans["figure2b"]),
    "Figure 3c": (0, 300),
    "Figure 3d": (300, 400),
}

axes = plots.panels(2, 2, height=2.6)
for ax, (title, (begin, end)) in zip(axes, windows.items(), strict=True):
    ee.simulate(published, np.linspace(begin, end, 301 if end < 10 else 901)).plot(ax)
    ax.set_title(title, fontsize=10)
plots.shared_legend(axes)
caption = (
    "Runs in place of the published figures, from Table 4 and an assumed start. Prey crash, "
    "predators follow, and the community returns in waves that slowly shrink."
)
paper.figure("figures", axes, caption)

# %%
other = ee.simulate(published.with_preset("Table 4, from (10, 5, 2, 1)"), [spans["figure1"]]).final
ours = ee.simulate(published, [spans["figure1"]]).final
depends = Check.numeric(
    f"The curves depend on it: z(5) is {ours['z']:.3g} from (10, 10, 10, 10) and "
    f"{other['z']:.3g} from (10, 5, 2, 1).",
    abs(ours["z"] - other["z"]) > 0.1,
)
paper.record(
    "figure-curves",
    None,
    missing="The paper prints no start, and our copy has no images.",
    instead=depends,
)

# %% [markdown]
# The qualitative claim needs no particular start. The endemic equilibrium attracts every positive
# one, and all its eigenvalues are complex. The slower pair is damped very weakly.

# %%
[rest] = ee.equilibria(published).having("x", "w", "y", "z")
slowest = rest.eigenvalues[0]
paper.record(
    "figures",
    Check.numeric(
        "Every positive solution tends to the endemic equilibrium, whose eigenvalues are all "
        f"complex. The slowest oscillation has period {2 * np.pi / abs(slowest.imag):.3g}, and "
        f"halves in {np.log(2) / -slowest.real:.3g} time units.",
        repaired,
        published.substitute(p2 >= p1),
        rest.stability == "stable",
        (abs(rest.eigenvalues.imag) > 0.1).all(),
    ),
)

# %% [markdown]
# Do infected predators stay constant? Their rate is $z\,(\alpha y - \delta_2)$, which is zero only
# if they are absent or $y = \delta_2/\alpha$. So while healthy predators rise and fall, as the
# paper describes, a positive $z$ cannot be constant. Nor can it keep a constant amplitude, since at
# Table 4 every positive solution converges. Infected predators have influence too: at the endemic
# equilibrium they pin the number of healthy predators, and so set the number of prey.
#
# A flat curve is possible in one way. The paper allows $z(0) = 0$, and then $z$ stays zero; a very
# small $z$ would also look flat for a while. So we do not dispute what its plots show, only the
# general conclusion drawn from them.

# %%
early = ee.simulate(published, spans["figure2b"])["z"]
influence = endemic.state["x"].diff(delta2)
paper.record(
    "constant-z",
    Check.exact(
        "At Table 4 and (10, 10, 10, 10), dz/dt = "
        f"{published.substitute(model.rhs[3], published.initial)}; by t = 75, z has ranged "
        f"from {early.min():.2g} to {early.max():.3g}.",
        published.substitute(model.rhs[3], published.initial) == 0,
    ),
    instead=Check.symbolic(
        "z is constant only if it is zero, or while y = delta2/alpha. At the endemic "
        "equilibrium, x grows with the death rate delta2 of infected predators, at the rate "
        f"{influence}.",
        ee.compare(g[3], alpha * (y - delta2 / alpha)),
        ee.positive(influence),
    ),
)

# %% [markdown]
# ## What the paper missed
#
# ### How deep the troughs are
#
# On a linear scale the healthy prey seem to rest at zero. A logarithmic scale shows what really
# happens. No real population returns from $10^{-161}$, so the later waves are mathematics and not
# biology. They are also a trap for solvers whose absolute tolerance is far larger than $x$;
# `ee.simulate` follows $\ln x$ instead.

# %%
deep = ee.simulate(published, np.linspace(0, 300, 1201))
ax = deep.plot(log=True)
ax.set_ylabel("density (logarithmic scale)")
caption = (
    f"The same run on a logarithmic scale. Healthy prey fall to {deep['x'].min():.0e} and come "
    f"back; x(300) = {deep.final['x']:.6g}."
)
paper.figure("troughs", ax, caption)

# %% [markdown]
# ### How near the cycles are
#
# Table 4 is safe because $p_2 = 0.6$ exceeds $p_1 = 0.4$. Lower $p_2$ past about $0.33$, and the
# endemic equilibrium gives way to cycles.

# %%
diagram = ee.bifurcations(model, "p2", (0.05, 0.8))
axes = diagram.plot(state=["w", "z"], cycles=False)
caption = (
    "All equilibria against p2, the rest as in Table 4. The endemic equilibrium is stable to "
    "the right of the Hopf point. Cycles are not drawn: with rates this slow, runs do not "
    "settle on them in a practical time."
)
paper.figure("bifurcations", axes, caption)

# %%
paper.keep("special-points", diagram)

# %% [markdown]
# ### Who survives
#
# Table 4 has tiny death rates $\delta_1$ and $\mu$. Raise them, and the other equilibria take their
# turns. We also set $\delta_2 = 15$, which widens the regimes without infected predators and lets
# runs settle sooner. Each curve marks where one more class can invade.

# %%
across, up = np.linspace(0.9, 44.9, 45), np.linspace(0.12, 3.92, 39)
outcomes = ee.sweep(
    model.with_preset("Table 4, from (10, 5, 2, 1)").with_parameters(delta2=15),
    {"delta1": across[:, None], "mu": up[None, :]},
    600,
    progress=False,
)
curves = {
    "R01 = 1": (R01 - 1, sp.And(R02 > 0, R02 < 1)),
    "R02 = 1": (R02 - 1, sp.And(R01 > 0, R01 < 1)),
    "w invades (k, 0, 0, 0)": (beta * k - delta1, mu > q * k * p1),
    "y invades (k, 0, 0, 0)": (q * k * p1 - mu, delta1 > beta * k),
    "y invades (x, w, 0, 0)": (g[2].xreplace(predator_free.substitution), delta1 < beta * k),
    "z invades (x, w, y, 0)": (endemic.state["z"], endemic.state["w"] > 0),
    "w invades (x, 0, y, z)": (endemic.state["w"], endemic.state["z"] > 0),
}
caption = (
    "Outcomes at t = 600 against the death rates of infected prey and of healthy predators. "
    "Here delta2 = 15, and the rest is as in Table 4."
)
paper.figure("regimes", outcomes.plot(thresholds=curves), caption)

# %% [markdown]
# ## Verdicts

# %%
paper.verdicts()

# %% [markdown]
# ## Your turn
#
# This run uses the parameters cell at the top. From a terminal, try
# `ecoepi run iosr -p delta1 2 --out what-if`.

# %%
run = ee.simulate(yours, np.linspace(0, float(yours.notes.t_end), 751))
paper.figure("your-run", run.plot(), f"The run with {rounded(yours.parameters)}.")
paper.keep("your-equilibria", ee.equilibria(yours))

# %% [markdown]
# In JupyterLab the panel below is live. Its presets hold the figures and counterexamples above.

# %%
ee.explore(yours)
