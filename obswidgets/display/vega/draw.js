// Draws a Vega-Lite specification in the page's own colours. Shared by widgets and reports.

function chartTheme(element) {
  const { color, fontFamily } = getComputedStyle(element);
  const guide = { labelColor: color, titleColor: color, labelFontSize: 11, titleFontSize: 12, titleFontWeight: 500 };
  return {
    background: "transparent",
    font: fontFamily,
    aria: false,
    view: { stroke: null },
    axis: { ...guide, domainColor: "#8888", tickColor: "#8888", gridColor: "#8883" },
    legend: guide,
    header: guide,
    title: { color, subtitleColor: color, fontSize: 13, fontWeight: 600, anchor: "start" },
    text: { color },
    rule: { color },
  };
}

function showTooltip(element, value) {
  if (value == null) return element.removeAttribute("title");
  const lines = typeof value === "object" ? Object.entries(value).map(([k, v]) => `${k}: ${v}`) : [value];
  element.title = lines.join("\n");
}

function drawChart({ vega, vegaLite }, element, spec, renderer = "svg") {
  const compiled = vegaLite.compile(spec, { config: chartTheme(element) }).spec;
  // The element has one description; a screen reader should not walk the marks.
  const container = Object.assign(document.createElement("div"), { ariaHidden: "true" });
  container.style.width = "100%";
  element.replaceChildren(container);
  const view = new vega.View(vega.parse(compiled), { renderer, container, hover: true });
  return view.tooltip((_handler, _event, _item, value) => showTooltip(element, value));
}
