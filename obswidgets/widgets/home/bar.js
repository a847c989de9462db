// Leaving a page ends its kernel. So ask first, where that would discard answers or a design.
(() => {
  const bar = document.querySelector(".ow-app-bar");
  let hasWorked = false;
  const noteWork = (event) => {
    if (event.target.closest(".ow :is(button, input, select, textarea)")) hasWorked = true;
  };
  document.addEventListener("click", noteWork, true);
  document.addEventListener("input", noteWork, true);

  bar.querySelector("a").addEventListener("click", (event) => {
    if (bar.dataset.asks !== "true" || !hasWorked) return;
    if (!confirm("Leave this page? What you have not downloaded will be lost.")) event.preventDefault();
  });
})();
