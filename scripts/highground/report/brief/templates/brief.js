"use strict";

// Long names or a wide font may overfill a page. Its text then shrinks until it fits, and is never cut.
function fit() {
  const isOver = (page) => page.offsetHeight > parseFloat(getComputedStyle(page).minHeight) + 1;
  let over = [...document.querySelectorAll(".page")];
  for (let size = 0.97; size > 0.6 && (over = over.filter(isOver)).length; size -= 0.03) {
    for (const page of over) page.style.fontSize = `${size}em`;
  }
}

// A letter that no font has is drawn as the same box as a code that is no letter.
function tellOfMissingFonts(notice) {
  const pen = new OffscreenCanvas(24, 24).getContext("2d", { willReadFrequently: true });
  pen.font = `16px ${getComputedStyle(document.body).fontFamily}`;
  const drawn = (letter) => {
    pen.clearRect(0, 0, 24, 24);
    pen.fillText(letter, 2, 18);
    return pen.getImageData(0, 0, 24, 24).data.join();
  };
  const box = drawn("\u{10FFFF}");
  const fonts = Object.entries(JSON.parse(notice.dataset.fonts));
  const missing = fonts.filter(([, letters]) => [...letters].some((letter) => drawn(letter) === box));
  notice.lastChild.textContent = missing.map(([font]) => font).join(", ");
  notice.hidden = !missing.length;
}

fit();
tellOfMissingFonts(document.getElementById("no-font"));
