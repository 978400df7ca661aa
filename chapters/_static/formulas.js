// Two things that MathJax leaves undone: it cannot break a wide formula, and it lets a line
// break between a formula and its punctuation.

// Below this scale subscripts could not be read, and the formula scrolls instead.
const SMALLEST = 0.65;

function shrinkToFit(container) {
  const formula = container.querySelector("mjx-math");
  if (!formula || !container.clientWidth) return;
  const natural = formula.offsetWidth / (parseFloat(formula.style.fontSize) || 1);
  const scale = Math.floor((100 * container.clientWidth) / (natural + 4)) / 100;
  const fitted = Math.min(1, Math.max(SMALLEST, scale));
  requestAnimationFrame(() => (formula.style.fontSize = `${fitted}em`));
}

function keepPunctuation(formula) {
  const after = formula.nextSibling;
  const marks = after?.nodeType === Node.TEXT_NODE && after.data.match(/^([.,:;?)]|’s)+/);
  if (!marks) return;
  const both = document.createElement("span");
  both.style.whiteSpace = "nowrap";
  after.splitText(marks[0].length);
  formula.before(both);
  both.append(formula, after);
}

window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  document.querySelectorAll("span.math").forEach(keepPunctuation);
  // The observer also fires when a folded solution opens, and when a phone is turned.
  const observer = new ResizeObserver((seen) => seen.forEach(({ target }) => shrinkToFit(target)));
  document.querySelectorAll("mjx-container[display]").forEach((node) => observer.observe(node));
});
