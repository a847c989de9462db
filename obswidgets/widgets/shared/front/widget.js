// Shows a widget's regions, its error and its progress.

function make(name, properties = {}, ...children) {
  const element = Object.assign(document.createElement(name), properties);
  element.append(...children);
  return element;
}

class BusyBar {
  constructor(cancel) {
    this.bar = make("progress", { ariaLabel: "Progress" });
    this.text = make("span");
    const button = make("button", { type: "button", className: "ow-button", onclick: cancel }, "Cancel");
    this.element = make("div", { className: "ow-busy", role: "status", hidden: true }, this.text, this.bar, button);
  }

  show(news) {
    clearTimeout(this.timer);
    if (!news) return (this.element.hidden = true);
    const started = "text" in news;
    this.text.textContent = started ? news.text || "Working" : "Waiting for the kernel. If it was restarted, run the cell again.";
    if (news.fraction == null) this.bar.removeAttribute("value");
    else this.bar.value = news.fraction;
    if (started) this.element.hidden = false;
    else this.timer = setTimeout(() => (this.element.hidden = false), 1500);
  }
}

function errorBox({ text, trace }) {
  const box = make("div", { className: trace ? "ow-error ow-fault" : "ow-error", role: "alert" });
  const [first, ...rest] = text.split("\n");
  box.append(first);
  if (rest.length) box.append(make("div", { className: text.endsWith("^") ? "ow-marked" : "" }, rest.join("\n")));
  if (trace) box.append(make("details", {}, make("summary", {}, "Details"), make("pre", {}, trace)));
  return box;
}

// When what lies above a control grows or shrinks, scrolls so that the control stays under the pointer.
function holdInPlace(control) {
  const before = control?.isConnected ? control.getBoundingClientRect().top : NaN;
  return () => {
    if (!control?.isConnected || !(before > 0 && before < innerHeight)) return;
    for (let box = control.closest(".ow"); box; box = box.parentElement) {
      const moved = control.getBoundingClientRect().top - before;
      if (Math.abs(moved) < 1) return;
      if (box === document.scrollingElement || /auto|scroll/.test(getComputedStyle(box).overflowY)) box.scrollTop += moved;
    }
  };
}

class Screen {
  constructor(model, el) {
    this.regions = new Map();
    this.body = make("div", { className: "ow-body" });
    this.busy = new BusyBar(() => this.link.cancel());
    const className = "ow tex2jax_ignore mathjax_ignore";
    this.root = make("div", { className, role: "group", tabIndex: -1 }, this.body, this.busy.element);
    // Keeps JupyterLab from reading keys pressed here as notebook commands.
    this.root.dataset.lmSuppressShortcuts = "true";
    el.append(this.root);
    this.link = new Link(model, { onPage: (answered) => this.paint(answered), onBusy: (news) => this.showBusy(news) });
    this.root.ariaLabel = this.link.page.title;
    listen(this.root, this.link);
    this.theme = new MutationObserver(() => this.drawCharts());
    this.theme.observe(document.body, { attributeFilter: ["data-jp-theme-name", "data-jp-theme-light"] });
    this.size = new ResizeObserver(() => this.drawCharts());
    this.size.observe(this.root);
    this.paint(null);
    this.link.catchUp();
  }

  showBusy(news) {
    if (news) this.root.dataset.pending = "";
    this.near(this.link?.sent?.control, this.busy.element);
    this.busy.show(news);
  }

  // Sets the bar level with the control that was used, so that it is in view.
  near(control, element) {
    if (control?.isConnected && !control.matches("[type=range]")) {
      element.style.top = `${control.getBoundingClientRect().top - this.root.getBoundingClientRect().top}px`;
    }
  }

  paint(answered) {
    const { parts, error } = this.link.page;
    // A control marked data-rewind puts its result at the top of the widget.
    const rewind = answered?.control?.hasAttribute("data-rewind") && !error;
    const steady = holdInPlace(answered?.control);
    this.alert?.remove();
    if (answered && !error) {
      for (const control of this.root.querySelectorAll(FIELDS)) {
        if (!control.owTyping && (!control.form || control.form === answered.control)) control.owDraft = false;
      }
    }
    keepingFocus(this.root, () => this.arrange(parts));
    settleControls(this.root, (control) => this.link.waiting(control));
    steady();
    if (rewind) this.root.scrollIntoView({ block: "start" });
    if (error) this.showError(error, answered?.control);
    this.drawCharts();
  }

  arrange(parts) {
    const order = JSON.parse(parts.order);
    for (const [name, region] of this.regions) {
      if (`${region.chart ? "plot" : "html"}/${name}` in parts) continue;
      region.chart?.close();
      region.element.remove();
      this.regions.delete(name);
    }
    for (const name of order) {
      const html = parts[`html/${name}`];
      if (!this.regions.has(name)) {
        const element = make("div");
        element.dataset.region = name;
        this.regions.set(name, { element, chart: html === undefined ? new ChartRegion(element, name, this.link) : null });
      }
      const region = this.regions.get(name);
      if (html !== region.html) morphChildren(region.element, parseRegion(html, this.link.id));
      region.html = html;
    }
    const slots = new Map();
    for (const { element } of this.regions.values()) {
      for (const slot of element.querySelectorAll("[data-slot]")) slots.set(slot.dataset.slot, slot);
    }
    let position = 0;
    for (const name of order) {
      const { element } = this.regions.get(name);
      if (!slots.has(name)) {
        const there = this.body.children[position++];
        if (there !== element) this.body.insertBefore(element, there ?? null);
      } else if (element.parentNode !== slots.get(name)) slots.get(name).append(element);
    }
  }

  showError(error, control) {
    this.alert?.remove();
    this.alert = errorBox(error);
    const place = control?.isConnected && (control.closest(".ow-row") ?? control.closest("[data-region]"));
    if (place) place.after(this.alert);
    else this.body.before(this.alert);
    if (place) this.alert.scrollIntoView({ block: "nearest" });
  }

  // data-pending is on the root from an action until all that it changed is drawn.
  async drawCharts() {
    const turn = (this.turn = {});
    this.root.dataset.pending = "";
    const charts = [...this.regions.values()].filter((region) => region.chart);
    try {
      await Promise.all(charts.map((region) => region.chart.refresh()));
    } catch (fault) {
      this.showError({ text: `A chart could not be drawn. ${fault}`, trace: fault.stack ?? "none" });
    }
    if (turn === this.turn && !this.link.sent) delete this.root.dataset.pending;
  }

  close() {
    this.link.close();
    this.theme.disconnect();
    this.size.disconnect();
    for (const region of this.regions.values()) region.chart?.close();
  }
}

export default {
  render({ model, el }) {
    const screen = new Screen(model, el);
    return () => screen.close();
  },
};
