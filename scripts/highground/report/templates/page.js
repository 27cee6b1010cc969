"use strict";
// A folded part is not printed, so one button opens them all.
document.getElementById("unfold").addEventListener("click", (event) => {
  const open = event.target.getAttribute("aria-pressed") !== "true";
  for (const fold of document.querySelectorAll("details")) fold.open = open;
  for (const image of document.images) image.loading = "eager";
  event.target.setAttribute("aria-pressed", open);
  event.target.textContent = open ? "Fold all" : "Unfold all";
});
for (const image of document.querySelectorAll("figure img")) {
  image.addEventListener("click", () => image.closest("figure").classList.toggle("enlarged"));
}
