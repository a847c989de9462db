// Keeps every column of a table in view, whatever the font and the width of the page.
//
// A table that is too wide for its box is set in each of these ways in turn, until it fits. fit.css has them.
const FITS = ["tight", "wrapped", "stacked"];

function overflows(box) {
  return box.scrollWidth > box.clientWidth + 1;
}

// A stacked table has no row of headings, so each cell is given its own.
function labelCells(table) {
  const labels = [];
  for (const row of table.tHead?.rows ?? []) {
    let column = 0;
    for (const heading of row.cells) {
      const isGroup = heading.colSpan > 1;
      const words = [labels[column], heading.textContent].filter(Boolean).join(": ");
      labels[column] = isGroup ? heading.textContent : words;
      column += heading.colSpan;
    }
  }
  for (const body of table.tBodies) {
    for (const row of body.rows) {
      for (const cell of row.cells) cell.dataset.label = labels[cell.cellIndex] ?? "";
    }
  }
}

function fitTable(table, pageWidth) {
  const box = table.closest(".ow-scroll");
  // Each trial lays the table out again, so one that has not changed keeps its setting.
  const facts = `${pageWidth}/${table.textContent}`;
  if (box.owFitted !== facts) {
    delete box.dataset.fit;
    for (const fit of FITS) {
      if (!overflows(box)) break;
      // A dense table is as tight as it can be already.
      if (fit === "tight" && table.matches(".ow-dense")) continue;
      box.dataset.fit = fit;
    }
    const isOnShow = box.clientWidth > 0;
    box.owFitted = isOnShow ? facts : undefined;
  }
  if (box.dataset.fit === "stacked" && !table.matches(".ow-lines")) labelCells(table);
}

// The width is given, since to read it here would lay out a new table in the old one's setting.
function fitTables(root, pageWidth) {
  for (const table of root.querySelectorAll(".ow-scroll table")) fitTable(table, pageWidth);
}
