"""The food chain's branch of cycles, by ecoepi and by AUTO-07p, compiling included in both."""

import os
import resource
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import sympy as sp
from run import table

import ecoepi as ee
from ecoepi.continuation.cycle_branches import CycleSurvey
from ecoepi.cycles.flows import ReducedSystem
from ecoepi.steady.balance import typical_sizes

EQUATIONS = {
    "x": "x*(1 - x) - 5*x*y/(1 + 3*x)",
    "y": "5*x*y/(1 + 3*x) - d1*y - 0.1*y*z/(1 + 2*y)",
    "z": "0.1*y*z/(1 + 2*y) - 0.0125*z",
}
# The branch leaves its Hopf point at 0.5123, folds at 0.2080, and comes back to end at 0.52.
SPAN = (0.2, 0.52)
REPEATS = 5
AUTO_LIBRARY = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p")) / "lib"
KINDS = {5: "cycle fold", 7: "period doubling", 8: "torus"}

SOURCE = """
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  integer ndim, icp(*), ijac
  double precision u(ndim), par(*), f(ndim), dfdu(*), dfdp(*), x, y, z
  x = u(1); y = u(2); z = u(3)
  f(1) = x*(1 - x) - 5*x*y/(1 + 3*x)
  f(2) = 5*x*y/(1 + 3*x) - par(1)*y - 0.1d0*y*z/(1 + 2*y)
  f(3) = 0.1d0*y*z/(1 + 2*y) - 0.0125d0*z
end
subroutine stpnt(ndim, u, par, t)
  integer ndim
  double precision u(ndim), par(*), t
  par(1) = 0.52d0
  u(2) = 1/6d0
  u(1) = (1 + sqrt(1.5d0))/3
  u(3) = (5*u(1)/(1 + 3*u(1)) - par(1))*(1 + 2*u(2))/0.1d0
end
""" + "".join(f"subroutine {name}\nend\n" for name in ("bcnd", "icnd", "fopt", "pvls"))
SHARED = "NDIM=3, NTST=40, NCOL=4, IAD=3, ISP=2, ISW=1, ILP=1, NMX=2000, NPR=2000, IID=0\n"
SHARED += "EPSL=1e-8, EPSU=1e-8, EPSS=1e-6, DSMIN=1e-7, JAC=0\n"
EQUILIBRIA = SHARED + "IPS=1, IRS=0, ICP=[1], DS=-0.01, DSMAX=0.1, STOP=['HB1']\n"
CYCLES = SHARED + f"IPS=2, IRS=2, ICP=[1,11], DS=0.01, DSMAX=0.2, RL0={SPAN[0]}, RL1={SPAN[1]}\n"


def processor_time():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(job):
    """The least processor time of a few runs, and what the last one returned."""
    times = []
    for _ in range(REPEATS):
        sp.core.cache.clear_cache()
        start = processor_time()
        points = job()
        times.append(processor_time() - start)
    return min(times), points


def with_auto():
    """Compile, find the Hopf point from a given equilibrium, and follow the cycles."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(*command):
            one_thread = os.environ | {"OMP_NUM_THREADS": "1"}
            subprocess.run(command, cwd=folder, env=one_thread, check=True, capture_output=True)

        (folder / "chain.f90").write_text(SOURCE, "utf-8")
        run("gfortran", "-O2", "-fopenmp", "chain.f90", *AUTO_LIBRARY.glob("*.o"), "-o", "chain")
        (folder / "fort.2").write_text(EQUILIBRIA, "utf-8")
        run("./chain")
        (folder / "fort.8").rename(folder / "fort.3")
        (folder / "fort.2").write_text(CYCLES, "utf-8")
        run("./chain")
        rows = [line.split() for line in (folder / "fort.7").read_text("utf-8").splitlines()]
    points = [(abs(int(row[2])) % 10, float(row[4])) for row in rows if row and row[0] != "0"]
    return sorted((value, KINDS[kind]) for kind, value in points if kind in KINDS)


def diagram(**options):
    return ee.bifurcations(ee.Model(EQUATIONS, {"d1": 0.5}), "d1", SPAN, **options)


def branch_alone(hopf):
    """Derive and compile the rates, and follow the cycles from a given Hopf point."""
    model = ee.Model(EQUATIONS, {"d1": 0.5})
    sizes = typical_sizes(model, [hopf.state.values()])
    with np.errstate(all="ignore"):
        found = CycleSurvey(ReducedSystem(model, sizes, None, "d1", SPAN), [hopf], 0).run([], 0)
    return [(point.value, point.kind) for point in found.points]


def whole_call():
    """Also find all equilibria with no guess, and simulate for cycles on other branches."""
    return [(point.value, point.kind) for point in diagram(doublings=0).orbit_points]


def main():
    [hopf] = [point for point in diagram().points if point.kind == "hopf"]
    results = {
        "ecoepi, the branch": timed(lambda: branch_alone(hopf)),
        "ecoepi, the whole diagram with doublings=0": timed(whole_call),
    }
    peer = None
    if shutil.which("gfortran") and any(AUTO_LIBRARY.glob("*.o")):
        results["AUTO-07p, the branch"] = timed(with_auto)
        peer = results["AUTO-07p, the branch"][0]
    else:
        print("\nAUTO-07p is left out: install auto-07p and gfortran to compare with it.")
    rows = [
        (
            name,
            f"{taken:.2f}",
            f"{taken / peer:.1f}" if peer else "",
            ", ".join(f"{kind} {value:.8f}" for value, kind in points),
        )
        for name, (taken, points) in results.items()
    ]
    table(["Food chain", "Processor seconds", "Ratio to AUTO-07p", "Points"], rows)


if __name__ == "__main__":
    main()
