// Charts in a widget. Vega comes from the kernel, once for the page, when a chart first needs it.

// The library is asked for again after so long, in case the first widget's kernel went before it could answer.
const ASK_AGAIN_MS = 2000;

function chartLibrary(model) {
  globalThis.obswidgetsCharts ??= {};
  const shared = globalThis.obswidgetsCharts;
  shared.ready ??= new Promise((resolve) => {
    shared.resolve = resolve;
  });
  const wasJustAsked = shared.asked !== undefined && performance.now() - shared.asked < ASK_AGAIN_MS;
  if (!shared.library && !wasJustAsked) askForLibrary(model, shared);
  return shared.ready;
}

function askForLibrary(model, shared) {
  shared.asked = performance.now();
  const listener = (reply, buffers) => {
    if (reply.kind !== "library") return;
    model.off("msg:custom", listener);
    if (!shared.library) {
      const source = new TextDecoder().decode(buffers[0]);
      shared.library = new Function(source)();
    }
    shared.resolve(shared.library);
  };
  model.on("msg:custom", listener);
  model.send({ kind: "library" });
}

class ChartRegion {
  constructor(element, name, link) {
    this.element = element;
    this.name = name;
    this.link = link;
    // What is on show: the chart's `look`, and the `rows` of each of its data sets as JSON.
    this.drawn = {};
    this.work = Promise.resolve();
    element.className = "ow-chart";
    element.setAttribute("role", "img");
    element.tabIndex = 0; // It scrolls when it is too wide.
  }

  // Each turn draws the newest page, so turns that were overtaken find nothing to do.
  refresh() {
    this.work = this.work.catch(() => {}).then(() => this.draw());
    return this.work;
  }

  async draw() {
    const library = await chartLibrary(this.link.model);
    const { parts } = this.link.page;
    const source = parts[`plot/${this.name}`];
    if (!source || this.closed) return;
    this.element.setAttribute("aria-label", parts[`label/${this.name}`]);
    const plot = JSON.parse(source);
    const rows = new Map(plot.data.map((dataset) => [dataset, parts[`data/${this.name}/${dataset}`]]));
    // A new theme, width or specification needs a new chart. New rows alone do not.
    const { color } = getComputedStyle(this.element);
    const width = plot.spec.width === "container" ? this.element.clientWidth : 0;
    const look = `${color}/${width}/${source}`;
    if (look === this.drawn.look) {
      const hasChanged = this.swapRows(rows);
      if (!hasChanged) return;
    } else {
      this.rebuild(library, plot, rows);
    }
    this.drawn = { look, rows };
    await this.view.runAsync();
  }

  rebuild(library, { spec, click, renderer }, rows) {
    this.view?.finalize();
    spec.datasets ??= {};
    for (const [dataset, text] of rows) spec.datasets[dataset] = JSON.parse(text);
    this.view = drawChart(library, this.element, spec, renderer);
    this.view.addEventListener("click", (_, item) => {
      if (click && item?.datum) this.link.push({ kind: "act", name: click, value: { ...item.datum } });
    });
    // Vega drops a data set that no mark uses, and then refuses rows for it.
    const state = this.view.getState({ data: () => true, recurse: false });
    this.datasetsInUse = new Set(Object.keys(state.data));
  }

  swapRows(rows) {
    let hasChanged = false;
    for (const [dataset, text] of rows) {
      if (text === this.drawn.rows.get(dataset) || !this.datasetsInUse.has(dataset)) continue;
      this.view.data(dataset, JSON.parse(text));
      hasChanged = true;
    }
    if (hasChanged) this.view.resize();
    return hasChanged;
  }

  close() {
    this.closed = true;
    this.view?.finalize();
  }
}
