// Charts in a widget. Vega comes from the kernel, once for the page, when a chart first needs it.

function chartLibrary(model) {
  const shared = (globalThis.obswidgetsCharts ??= {});
  if (!shared.ready) shared.ready = new Promise((resolve) => (shared.resolve = resolve));
  // Asked again after a while, in case the first widget's kernel went before it could answer.
  if (!shared.library && !(performance.now() - shared.asked < 2000)) {
    shared.asked = performance.now();
    const listener = (message, buffers) => {
      if (message.kind !== "library") return;
      model.off("msg:custom", listener);
      shared.library ??= new Function(new TextDecoder().decode(buffers[0]))();
      shared.resolve(shared.library);
    };
    model.on("msg:custom", listener);
    model.send({ kind: "library" });
  }
  return shared.ready;
}

class ChartRegion {
  constructor(element, name, link) {
    Object.assign(this, { element, name, link, drawn: {}, work: Promise.resolve() });
    element.className = "ow-chart";
    element.setAttribute("role", "img");
    element.tabIndex = 0; // It scrolls when it is too wide.
  }

  // Each turn draws the newest page, so turns that were overtaken find nothing to do.
  refresh() {
    return (this.work = this.work.catch(() => {}).then(() => this.draw()));
  }

  async draw() {
    const library = await chartLibrary(this.link.model);
    const { parts } = this.link.page;
    const source = parts[`plot/${this.name}`];
    if (!source || this.closed) return;
    this.element.setAttribute("aria-label", parts[`label/${this.name}`]);
    const { spec, data, click, renderer } = JSON.parse(source);
    const rows = new Map(data.map((name) => [name, parts[`data/${this.name}/${name}`]]));
    const { color } = getComputedStyle(this.element);
    const width = spec.width === "container" ? this.element.clientWidth : 0;
    const look = `${color}/${width}/${source}`;
    if (look !== this.drawn.look) {
      this.view?.finalize();
      spec.datasets ??= {};
      for (const [name, text] of rows) spec.datasets[name] = JSON.parse(text);
      this.view = drawChart(library, this.element, spec, renderer);
      this.view.addEventListener("click", (_, item) => {
        if (click && item?.datum) this.link.push({ kind: "act", name: click, value: { ...item.datum } });
      });
      this.used = new Set(Object.keys(this.view.getState({ data: () => true, recurse: false }).data));
    } else {
      const changed = [...rows].filter(([name, text]) => text !== this.drawn.rows.get(name) && this.used.has(name));
      if (!changed.length) return;
      for (const [name, text] of changed) this.view.data(name, JSON.parse(text));
      this.view.resize();
    }
    this.drawn = { look, rows };
    await this.view.runAsync();
  }

  close() {
    this.closed = true;
    this.view?.finalize();
  }
}
