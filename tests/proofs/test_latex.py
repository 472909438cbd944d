"""The printed proof is whole and exact: its text alone is enough to check each identity."""

import re
import shutil
import subprocess

import pytest
import sympy as sp
from proofs.classics import AMPLE, KINDS, result_of
from sympy.parsing.sympy_parser import implicit_multiplication, standard_transformations

import ecoepi as ee
from ecoepi.proofs.proof_display import DIGITS

NAMES = {name: sp.Symbol(name) for name in "SEIN"}
NAMES["h"] = sp.Function("h")
PLAIN = [
    (r"\\digits (\d+);", r"\1"),
    (r"\{(\w)\}\^\{\*\}", r"\1_star"),
    (r"\{(\w)\}\^\{\\prime\}|(\w)'", r"\1\2_rate"),
    (r"\\mathop\{\\mathrm\{div\}\} f", "divergence"),
    (r"\\(frac|bigl|bigr|quad)", ""),
    (r"\\log", "log"),
    (r"\\cdot", "*"),
    (r"\^", "**"),
    (r"\}\{", ")/("),
    (r"\{", "("),
    (r"\}", ")"),
]


def read(text):
    for pattern, replacement in PLAIN:
        text = re.sub(pattern, replacement, text)
    transformations = (*standard_transformations, implicit_multiplication)
    formula = sp.parse_expr(text.strip(), dict(NAMES), transformations)
    return formula.replace(NAMES["h"], lambda m: m - 1 - sp.log(m))


def identities(text):
    """For each identity in the text, one side less the other, with the stars put in."""
    known, rates, minimal = {}, {}, None
    for paragraph in text.split("\n\n"):
        lines = re.findall(r"^\$(.*)\$(?: \\\\\[3pt\])?$", paragraph, re.MULTILINE)
        equations = [line.split(" = ") for line in lines if " = " in line]
        if any(r"\prime" in left for left, _ in equations):
            rates = {sp.Symbol(a[1]): read(b) for a, b in equations if r"\prime" in a}
        for left, right in equations:
            if left.startswith("u^") or " u^" in left:
                minimal = read(left)
            elif right and read(left).is_Symbol and read(left) not in rates:
                known[read(left)] = read(right)
        quantity = re.search(r"Multiplying out shows that \$(.*?)\$", paragraph)
        if quantity:
            values = known | {sp.Symbol("divergence"): sum(f.diff(x) for x, f in rates.items())}
            for name in set("VWPU") & set(quantity[1]):
                function = known[sp.Symbol(name)]
                rate = sum(function.diff(x) * f for x, f in rates.items())
                values[sp.Symbol(f"{name}_rate")] = rate
            terms = sp.Add(*(read(line) for line in lines if line.startswith(r"\quad +")))
            difference = sp.expand_log(read(quantity[1]).xreplace(values) - terms, force=True)
            yield difference.xreplace({a: b for a, b in known.items() if "star" in a.name}), minimal


def multiplies_out(difference, minimal):
    difference = difference.xreplace({log: sp.Dummy() for log in difference.atoms(sp.log)})
    u = sp.Symbol("u")
    field = sp.field([u, *difference.free_symbols - {u}], sp.QQ)[0]
    top = field(difference).numer
    return not (top if minimal is None else top.rem(field.ring(minimal)))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_each_identity_multiplies_out_from_the_text_alone(kind):
    text = result_of(kind).certificate.to_latex()
    found = list(identities(text))
    assert found and all(multiplies_out(*identity) for identity in found)
    assert not re.search(r"\d\.\d|\.\.\.|rounded", text)
    assert (kind == "irrational") == (found[-1][1] is not None)


def test_the_reader_notices_a_missing_term():
    text = result_of("Lyapunov").certificate.to_latex()
    cut = re.sub(r"^\$\\quad \+.*\n", "", text, count=1, flags=re.MULTILINE)
    assert not all(multiplies_out(*identity) for identity in identities(cut))


def test_an_algebraic_number_comes_with_its_polynomial_and_interval():
    text = ee.global_stability(ee.Model({"x": "2 - x^2"}), budget=AMPLE).certificate.to_latex()
    low, high = (read(re.search(rf"\$u \\{sign}eq (.*?)\$", text)[1]) for sign in "gl")
    assert r"${x}^{\prime} = 2 - x^{2}$" in text and "$u^{2} - 2 = 0$" in text
    assert 0 < low < sp.sqrt(2) < high and "${x}^{*} = u$" in text


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_it_compiles_with_no_package_whatever_the_names(tmp_path):
    rates = {"sick_and_old": "1 - sick_and_old", "β": "β*(1 - β)", "h": "1 - h", "née_": "h"}
    proofs = [ee.global_stability(ee.Model(rates), budget=AMPLE), *map(result_of, KINDS)]
    body = "\n".join(result.certificate.to_latex() for result in proofs)
    assert r"sick\_and\_old" in body and DIGITS in body
    document = f"\\documentclass{{article}}\\begin{{document}}\n{body}\\end{{document}}\n"
    (tmp_path / "proof.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-draftmode", "proof.tex"]
    done = subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True)
    assert done.returncode == 0, done.stdout[-500:]
