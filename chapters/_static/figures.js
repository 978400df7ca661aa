// A tap on a figure, or on the button in its caption, opens a larger copy that can be panned.

document.addEventListener("DOMContentLoaded", () => {
  const button = (words, name) =>
    Object.assign(document.createElement("button"), { textContent: words, className: name });

  function enlarge(picture) {
    const dialog = document.body.appendChild(document.createElement("dialog"));
    const pane = document.createElement("div");
    const copy = pane.appendChild(picture.cloneNode(true));
    copy.removeAttribute("style");
    pane.tabIndex = 0; // so that the arrow keys pan it
    dialog.className = "larger-figure";
    dialog.setAttribute("aria-label", "A larger copy of the figure");
    dialog.append(button("Close", "close-figure"), pane);
    // A drag pans the copy and is not a click, so a tap anywhere can close it.
    dialog.addEventListener("click", () => dialog.close());
    dialog.addEventListener("close", () => dialog.remove());
    dialog.showModal();
  }

  for (const picture of document.querySelectorAll(".cell_output :is(img, .sliders > svg)")) {
    picture.classList.add("enlarges");
    picture.addEventListener("click", () => enlarge(picture));
    const control = button("Enlarge", "enlarge-figure");
    control.addEventListener("click", () => enlarge(picture));
    picture.closest("figure")?.querySelector(".caption-text")?.after(" ", control);
  }
});
