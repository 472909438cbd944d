// The settings of MathJax. Its version 3 breaks no lines, so we let a long formula break
// where TeX would: after a relation, a binary operator or a comma. book.css does the rest.

const LONG_FORMULA = 9; // in ems

function allowBreaks(row) {
  row.classList.add("breakable");
  for (const part of [...row.children]) {
    // Unlike a bracket or a sign, a relation or a binary operator has space on both sides.
    const isOperator = part.matches("mjx-mo[space]:has(+ [space])");
    const isComma = part.matches("mjx-mo:has(> .mjx-c2C)");
    if (isOperator || isComma) {
      const opportunity = document.createElement("span");
      opportunity.className = "break";
      part.after(opportunity);
    } else if (part.matches("mjx-mstyle, mjx-mrow")) {
      allowBreaks(part);
    }
  }
}

function isLong(formula) {
  return formula.offsetWidth > LONG_FORMULA * parseFloat(getComputedStyle(formula).fontSize);
}

window.MathJax = {
  tex: { inlineMath: [["$", "$"], ["\\(", "\\)"]] },
  startup: {
    async pageReady() {
      await MathJax.startup.defaultPageReady();
      [...document.querySelectorAll("mjx-math")].filter(isLong).forEach(allowBreaks);
    },
  },
};
