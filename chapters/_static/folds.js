// Folded solutions and code: each is one control, whose name says what it holds.

document.addEventListener("DOMContentLoaded", () => {
  // The title of a solution is also a link to the exercise just above it. The script that folds
  // it takes a click on that link for a click on whichever solution was opened last.
  for (const title of document.querySelectorAll(".dropdown.admonition > .admonition-title")) {
    title.querySelectorAll("a").forEach((link) => link.replaceWith(...link.childNodes));
    title.querySelector("button")?.setAttribute("aria-label", title.textContent.trim());
  }

  for (const summary of document.querySelectorAll("details.hide > summary")) {
    summary.removeAttribute("aria-label");
  }

  const first = document.querySelector("div.cell");
  const code = first?.querySelector("details.hide:only-child pre");
  if (/^(from|import) /.test(code?.textContent)) {
    first.querySelector("summary .collapsed").textContent = "Show the imports";
    first.querySelector("summary .expanded").textContent = "Hide the imports";
  }
});
