// Two things that MathJax leaves undone: it cannot break a wide formula, and it lets a line
// break between a formula and its punctuation.

// Below this scale subscripts could not be read, and the formula scrolls instead.
const SMALLEST = 0.65;
const GAP = 12; // pixels to spare beside a formula

function shrinkToFit(container) {
  const formula = container.querySelector("mjx-math");
  if (!formula || !container.clientWidth) return;
  const natural = formula.offsetWidth / (parseFloat(formula.style.fontSize) || 1);
  const scale = Math.floor((100 * container.clientWidth) / (natural + 4)) / 100;
  const fitted = Math.min(1, Math.max(SMALLEST, scale));
  requestAnimationFrame(() => (formula.style.fontSize = `${fitted}em`));
}

// Of the forms that joins.js added to an equation, show the first that fits at full size.
function chooseForm(equation) {
  const forms = [...equation.querySelectorAll(".joined")];
  const number = equation.querySelector(".eqno");
  const isBeside = number && getComputedStyle(equation).flexDirection.startsWith("row");
  const room = equation.clientWidth - GAP - (isBeside ? number.offsetWidth + GAP : 0);
  const width = (form) => form.querySelector("mjx-math")?.offsetWidth ?? Infinity;
  const chosen = forms.find((form) => width(form) <= room);
  requestAnimationFrame(() => forms.forEach((form) => form.classList.toggle("fits", form === chosen)));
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
  // An observer also fires when a folded solution opens, and when a phone is turned.
  const watch = (selector, adjust) => {
    const observer = new ResizeObserver((seen) => seen.forEach(({ target }) => adjust(target)));
    document.querySelectorAll(selector).forEach((node) => observer.observe(node));
  };
  watch("div.math:has(.joined)", chooseForm);
  watch("mjx-container[display]:not(.joined > *)", shrinkToFit);
});
