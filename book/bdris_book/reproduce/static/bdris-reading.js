// Aids to reading, above all on a phone: a sign that a table scrolls, figures that can be enlarged,
// drawers that close, and folds that open for a link.
(() => {
  function element(tag, properties) {
    return Object.assign(document.createElement(tag), properties);
  }

  // A phone shows no scroll bar, so a number that is cut at the edge would look whole.
  function markScrolling(box) {
    const hint = element("p", { className: "bdris-scroll-hint", hidden: true });
    hint.textContent = "Scroll sideways for the rest of this table →";
    box.before(hint);
    const update = () => {
      const hiddenWidth = box.scrollWidth - box.clientWidth;
      hint.hidden = hiddenWidth <= 1;
      box.classList.toggle("bdris-more", hiddenWidth - box.scrollLeft > 1);
    };
    box.addEventListener("scroll", update, { passive: true });
    // This also fires when a folded table is opened, and when its formulas are typeset.
    const observer = new ResizeObserver(update);
    [box, ...box.children].forEach((part) => observer.observe(part));
  }

  function enlarge(picture) {
    const dialog = element("dialog", { className: "bdris-enlarged", ariaLabel: "Enlarged figure" });
    dialog.append(
      element("button", { type: "button", textContent: "Close" }),
      element("img", { src: picture.src, alt: picture.alt }),
    );
    dialog.addEventListener("click", () => dialog.close());
    dialog.addEventListener("close", () => dialog.remove());
    document.body.append(dialog);
    dialog.showModal();
  }

  function offerEnlarging(picture) {
    const button = element("button", { type: "button", textContent: "Enlarge" });
    let row = picture.parentElement.querySelector(":scope > .bdris-downloads");
    const whole = picture.closest("a") ?? picture;
    if (!row) whole.after((row = element("span", { className: "bdris-downloads" })));
    row.prepend(button);
    for (const target of [button, picture]) {
      target.addEventListener("click", (event) => {
        event.preventDefault();
        enlarge(picture);
      });
    }
    picture.classList.add("bdris-enlargeable");
  }

  // The theme wraps its tables when the document is ready, so wait for that.
  window.addEventListener("load", () => {
    const boxes = ".bdris-table, .pst-scrollable-table-container, .text_html:has(> div > table)";
    for (const box of document.querySelectorAll(`article :is(${boxes})`)) {
      if (!box.querySelector(".bdris-table")) markScrolling(box);
    }
    document.querySelectorAll("article img:not(.bdris-explorer img)").forEach(offerEnlarging);
  });

  // A link within the page loads nothing, so the drawer would go on covering it.
  document.addEventListener("click", (event) => {
    event.target.closest("dialog a")?.closest("dialog").close();
  });

  // A link may lead to something folded, such as the evidence for a verdict.
  function unfold(fragment) {
    const fold = document.getElementById(fragment.slice(1))?.closest("article details");
    if (fold) fold.open = true;
  }
  window.addEventListener("load", () => unfold(location.hash));
  window.addEventListener("hashchange", () => unfold(location.hash));
})();
