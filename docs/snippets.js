// The text that the search quotes under each result: what the page shows, with no TeX in it.

const GREEK = `alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi
  rho varsigma sigma tau upsilon phi chi psi omega`.split(/\s+/); // in the order of Unicode
const SIGNS = {
  approx: "≈", cdot: "·", cdots: "…", dots: "…", ge: "≥", geq: "≥", in: "∈", infty: "∞", int: "∫",
  ldots: "…", le: "≤", leq: "≤", ne: "≠", neq: "≠", partial: "∂", pm: "±", sqrt: "√", sum: "Σ",
  times: "×", to: "→", varepsilon: "ε", varphi: "φ", quad: " ", qquad: " ",
};
const FUNCTIONS = ["cos", "det", "exp", "lim", "liminf", "limsup", "ln", "log", "max", "min", "sin"];
const FORMULA = /\\\((.*?)\\\)|\\\[(.*?)\\\]|\$\$?(.*?)\$\$?/gs;
const FOLDED = ".cell:not(.tag_parameters, .tag_in-sight) .cell_input";

// What a command stands for. One that only sets a font or a size stands for nothing.
function character(command) {
  const place = GREEK.indexOf(command.toLowerCase());
  if (place >= 0) {
    const letter = String.fromCharCode("α".charCodeAt(0) + place);
    return command === GREEK[place] ? letter : letter.toUpperCase();
  }
  return FUNCTIONS.includes(command) ? ` ${command} ` : (SIGNS[command] ?? "");
}

function bracketed(term) {
  return /^[\p{Letter}\p{Number}.]+$/u.test(term.trim()) ? term.trim() : `(${term})`;
}

function plainFormula(tex) {
  let text = tex
    .replace(/\\(begin|end)\{[\w*]+\}/g, " ")
    .replace(/\\[dt]?frac/g, "÷")
    .replace(/\\d?dot(?![a-z])\s*\{?(\w)\}?/g, "$1′")
    .replace(/\\([A-Za-z]+)/g, (_, command) => character(command))
    .replace(/\\.|&/gs, " ")
    .replace(/_/g, "");
  // Resolve the braces from the inside outwards, keeping a fraction's until both parts are plain.
  for (let before; before !== text; ) {
    before = text;
    text = text
      .replace(/÷\{([^{}]*)\}\{([^{}]*)\}/g, (_, a, b) => `${bracketed(a)}/${bracketed(b)}`)
      .replace(/(?<=[\^√])\{([^{}]*)\}/g, (_, term) => bracketed(term))
      .replace(/(?<![÷}^√])\{([^{}]*)\}/g, "$1");
  }
  return text.replace(/÷\s*(\w)\s*(\w)/g, "$1/$2").replace(/[{}÷]/g, "");
}

const wholeText = Search.htmlToText;
Search.htmlToText = (html, anchor) => {
  const page = new DOMParser().parseFromString(html, "text/html");
  const hidden = page.querySelector(".folds-code") ? `.notebook-offer, ${FOLDED}` : ".notebook-offer";
  page.querySelectorAll(hidden).forEach((part) => part.remove());
  page.querySelectorAll("p, td, th").forEach((part) => part.append(" "));
  return wholeText(page.documentElement.outerHTML, anchor)
    .replace(FORMULA, (_, inline, display, dollars) => plainFormula(inline ?? display ?? dollars))
    .replace(/\s+/g, " ");
};
