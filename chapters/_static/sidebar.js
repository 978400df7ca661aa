// The theme restores the sidebar to where it was on the last page, and opens a phone's drawer at
// the top. Either may hide the chapter that is being read.

document.addEventListener("DOMContentLoaded", () => {
  const current = document.querySelector(".bd-docs-nav a.current");
  if (!current) return;
  const list = current.closest(".sidebar-primary-item");

  const reveal = () => {
    const [link, box] = [current, list].map((node) => node.getBoundingClientRect());
    if (link.top < box.top || link.bottom > box.bottom - 2 * link.height) {
      list.scrollTop += link.top - box.top - box.height / 3;
    }
  };
  reveal();
  const drawer = document.getElementById("pst-primary-sidebar-modal");
  if (drawer) new MutationObserver(reveal).observe(drawer, { attributeFilter: ["open"] });
});
