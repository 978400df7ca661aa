// The chapters break a long equation with `aligned`, so that it fits a phone. Before MathJax runs,
// this adds forms of it with fewer breaks, and formulas.js shows the first of them that fits.

(() => {
  const ALIGNED =
    /^\s*\\\[(?:\\begin\{split\})?\s*\\begin\{aligned\}(.*)\\end\{aligned\}\s*(?:\\end\{split\})?\\\]\s*$/s;
  const INDENT = /^\s*&\s*(?:\\q?quad\b\s*)+/;
  const OPERATOR = /^\s*&\s*(?:\\q?quad\b\s*)*(?:\{\}\s*)?(?:[-+]|\\(?:times|cdot)\b)|^\s*\\times\b/;
  const RELATION = /^\s*&\s*(?:\\q?quad\b\s*)*(?:[=<>]|\\(?:approx|sim|[lg]eq?|to|equiv)\b)/;
  const NAMES_A_LINE = /\b(?:first|second|third|last|middle|each|both|two|three) lines?\b/;

  // Join to the row above it each row that `continues` it.
  function join(rows, continues) {
    const joined = [];
    for (const row of rows) {
      if (joined.length && continues(row)) {
        joined.push(`${joined.pop()} ${row.replace(INDENT, "").replace("&", "")}`);
      } else {
        joined.push(row);
      }
    }
    return joined;
  }

  // The forms of an equation that have fewer rows than it, starting with the fewest.
  function forms(equation) {
    const body = equation.lastChild?.textContent.match(ALIGNED)?.[1];
    if (!body || /\\begin|\\substack/.test(body)) return [];
    const rows = body.split(/\\\\(?:\[[^\]]*\])?/);
    if (rows.some((row) => row.split("&").length > 2)) return [];

    const isTerm = (row) => OPERATOR.test(row) || (INDENT.test(row) && RELATION.test(row));
    const isStep = (row) => isTerm(row) || RELATION.test(row);
    const [byStep, byTerm] = [join(rows, isStep), join(rows, isTerm)];
    const fewer = byStep.length < byTerm.length ? [byStep] : [];
    return byTerm.length < rows.length ? [...fewer, byTerm] : fewer;
  }

  // MathJax's script is deferred, and so runs just after this event.
  document.addEventListener(
    "readystatechange",
    () => {
      for (const equation of document.querySelectorAll("div.math")) {
        // Text that speaks of "the second line" needs the lines to stay as they were written.
        const beside = [equation.previousElementSibling, equation.nextElementSibling];
        if (beside.some((text) => NAMES_A_LINE.test(text?.textContent))) continue;
        for (const rows of forms(equation)) {
          const form = equation.appendChild(document.createElement("span"));
          form.className = "joined";
          form.textContent = `\\[\\begin{aligned}${rows.join("\\\\")}\\end{aligned}\\]`;
        }
      }
    },
    { once: true },
  );
})();
