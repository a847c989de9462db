// Shows a widget's regions, its error and its progress.

// So many characters of new HTML take about a frame to draw. Less is not worth leaving until later.
const WORTH_LEAVING = 10000;

function isBelowWindow(element) {
  return element.getBoundingClientRect().top > innerHeight;
}

function afterFrame() {
  return new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
}

function canScroll(box) {
  return box === document.scrollingElement || /auto|scroll/.test(getComputedStyle(box).overflowY);
}

// Runs a change to the DOM. If what lies above the control grows or shrinks, scrolls so that the control
// stays under the pointer.
function holdingInPlace(control, change) {
  const before = control?.isConnected ? control.getBoundingClientRect().top : NaN;
  const wasInView = before > 0 && before < innerHeight;
  change();
  if (!wasInView || !control.isConnected) return;
  for (let box = control.closest(".ow"); box; box = box.parentElement) {
    const moved = control.getBoundingClientRect().top - before;
    if (Math.abs(moved) < 1) return;
    if (canScroll(box)) box.scrollTop += moved;
  }
}

class Screen {
  constructor(model, el) {
    // By name: the `element`, and its `chart` or the `html` that it was last given.
    this.regions = new Map();
    // The names of the regions below the window that are still to be brought up to date.
    this.left = [];
    this.body = make("div", { className: "ow-body" });
    this.busy = new BusyBar({ cancel: () => this.link.cancel(), place: () => this.placeBusyBar() });
    const className = "ow tex2jax_ignore mathjax_ignore";
    this.root = make("div", { className, role: "group", tabIndex: -1 }, this.body, this.busy.element);
    // Keeps JupyterLab from reading keys pressed here as notebook commands.
    this.root.dataset.lmSuppressShortcuts = "true";
    el.append(this.root);
    this.link = new Link(model, {
      onPage: (answered) => this.paint(answered),
      onBusy: (progress) => this.showBusy(progress),
    });
    this.root.ariaLabel = this.link.page.title;
    listen(this.root, this.link);
    listenForDrags(this.root, this.link);
    this.keeper = new Keeper(this.root, this.link);
    this.theme = new MutationObserver(() => this.drawCharts());
    this.theme.observe(document.body, { attributeFilter: ["data-jp-theme-name", "data-jp-theme-light"] });
    this.size = new ResizeObserver(() => {
      // Fitting may change the height, which must wait until this change of size has been dealt with.
      requestAnimationFrame(() => fitTables(this.root, this.root.clientWidth));
      this.drawCharts();
    });
    this.size.observe(this.root);
    this.paint(null);
    this.link.catchUp();
  }

  showBusy(progress) {
    if (progress) this.root.dataset.pending = "";
    this.busy.show(progress);
  }

  // The bar stands level with the control that was used, so that it is in view.
  placeBusyBar() {
    const control = this.link.sent?.control;
    if (!control?.isConnected || control.matches("[type=range]")) return;
    const top = control.getBoundingClientRect().top - this.root.getBoundingClientRect().top;
    this.busy.element.style.top = `${top}px`;
  }

  /** @param {?Action} answered  The action of this view that the page is the answer to, if any. */
  paint(answered) {
    const { parts, error } = this.link.page;
    const control = answered?.control;
    // A control marked data-rewind puts its result at the top of the widget.
    const rewinds = control?.hasAttribute("data-rewind") && !error;
    // A slider's answers follow one another too closely to be drawn in two goes.
    const mayLeave = control && !error && !rewinds && control.type !== "range";
    this.left = mayLeave ? this.regionsBelowWindow(parts) : [];
    holdingInPlace(control, () => {
      this.alert?.remove();
      if (answered && !error) this.dropDrafts(control);
      this.dropRefusedText(control, error);
      this.patchPage();
    });
    for (let count = this.countInSight(); count > 0; count = this.countInSight()) {
      this.left = this.left.slice(count);
      holdingInPlace(control, () => this.patchPage());
    }
    if (rewinds) this.root.scrollIntoView({ block: "start" });
    if (error) this.showError(error, control);
    if (this.left.length) this.paintTheRest(control);
    else this.keeper.update();
    this.drawCharts();
  }

  patchPage() {
    const pageWidth = this.root.clientWidth;
    keepingFocus(this.root, () => this.arrange(this.link.page.parts));
    fitTables(this.root, pageWidth);
    settleControls(this.root, (field) => this.link.isWaiting(field));
  }

  // The last regions, as far back as they are out of sight. What is in sight need not wait for them.
  regionsBelowWindow(parts) {
    const order = JSON.parse(parts.order);
    let first = order.length;
    for (let place = order.length - 1; place >= 0; place -= 1) {
      const region = this.regions.get(order[place]);
      if (!region || region.html === "") continue;
      if (!isBelowWindow(region.element)) break;
      first = place;
    }
    const below = order.slice(first);
    let size = 0;
    for (const name of below) {
      const html = parts[`html/${name}`] ?? "";
      if (html !== this.regions.get(name)?.html) size += html.length;
    }
    return size > WORTH_LEAVING ? below : [];
  }

  // How many of the regions that were left must be drawn after all, as the change has brought them into sight.
  countInSight() {
    if (!this.left.length) return 0;
    const slots = this.slots();
    const last = this.left.findLastIndex((name) => {
      const region = this.regions.get(name);
      if (region?.html === "" && this.link.page.parts[`html/${name}`] === "") return false;
      const place = slots.get(name) ?? region?.element;
      return place && !isBelowWindow(place);
    });
    return last + 1;
  }

  async paintTheRest(control) {
    const left = this.left;
    // One frame draws what is in sight, and the next gives it time to reach the screen.
    await afterFrame();
    await afterFrame();
    const wasOvertaken = this.left !== left;
    if (wasOvertaken) return;
    this.left = [];
    holdingInPlace(control, () => this.patchPage());
    this.keeper.update();
    this.drawCharts();
  }

  // After a good action the fields show the state again, but for those in forms that have not been sent.
  dropDrafts(sender) {
    for (const field of this.root.querySelectorAll(FIELDS)) {
      const isInUnsentForm = field.form && field.form !== sender;
      if (!field.owTyping && !isInUnsentForm) field.owDraft = false;
    }
  }

  // A box marked data-reverts keeps refused text only while the refusal is on show, so that it can be mended.
  dropRefusedText(control, error) {
    const refused = error && control?.matches("form") ? control : null;
    for (const field of this.root.querySelectorAll("[data-reverts]")) {
      if (field.owRefused && field.form !== refused && !field.owTyping) field.owDraft = false;
      field.owRefused = field.form === refused;
      field.setAttribute("aria-invalid", field.owRefused);
    }
  }

  arrange(parts) {
    const order = JSON.parse(parts.order);
    this.removeLostRegions(parts);
    for (const name of order) {
      if (!this.left.includes(name)) this.fillRegion(name, parts[`html/${name}`]);
    }
    this.placeRegions(order.filter((name) => this.regions.has(name)));
  }

  removeLostRegions(parts) {
    for (const [name, region] of this.regions) {
      const key = region.chart ? `plot/${name}` : `html/${name}`;
      if (key in parts) continue;
      region.chart?.close();
      region.element.remove();
      this.regions.delete(name);
    }
  }

  // A region with no HTML is a chart, which is drawn later.
  fillRegion(name, html) {
    if (!this.regions.has(name)) {
      const element = make("div");
      element.dataset.region = name;
      const chart = html === undefined ? new ChartRegion(element, name, this.link) : null;
      this.regions.set(name, { element, chart });
    }
    const region = this.regions.get(name);
    if (html !== region.html) morphChildren(region.element, parseRegion(html, this.link.id));
    region.html = html;
  }

  slots() {
    const slots = new Map();
    for (const { element } of this.regions.values()) {
      for (const slot of element.querySelectorAll("[data-slot]")) slots.set(slot.dataset.slot, slot);
    }
    return slots;
  }

  // Each region goes in the slot of its name, or else in its turn at the top level.
  placeRegions(order) {
    const slots = this.slots();
    let position = 0;
    for (const name of order) {
      const { element } = this.regions.get(name);
      const slot = slots.get(name);
      if (slot) {
        if (element.parentNode !== slot) slot.append(element);
        continue;
      }
      const occupant = this.body.children[position] ?? null;
      if (occupant !== element) this.body.insertBefore(element, occupant);
      position += 1;
    }
  }

  // The message stands under the control that caused it, or else at the top.
  showError(error, control) {
    this.alert?.remove();
    this.alert = errorBox(error);
    let place = null;
    if (control?.isConnected) place = control.closest(".ow-row") ?? control.closest("[data-region]");
    if (place) {
      place.after(this.alert);
      this.alert.scrollIntoView({ block: "nearest" });
    } else {
      this.body.before(this.alert);
    }
  }

  // data-pending is on the root from an action until all that it changed is drawn. It reads "below" while
  // only regions below the window are still to come.
  async drawCharts() {
    const turn = Symbol("turn");
    this.latestTurn = turn;
    this.root.dataset.pending = "";
    const charts = [...this.regions.values()].filter((region) => region.chart);
    try {
      await Promise.all(charts.map((region) => region.chart.refresh()));
    } catch (fault) {
      this.showError({ text: `A chart could not be drawn. ${fault}`, trace: fault.stack ?? "none" });
    }
    if (turn !== this.latestTurn || this.link.sent) return;
    if (this.left.length) this.root.dataset.pending = "below";
    else delete this.root.dataset.pending;
  }

  close() {
    this.left = [];
    this.link.close();
    this.theme.disconnect();
    this.size.disconnect();
    for (const region of this.regions.values()) region.chart?.close();
  }
}

export default {
  async render({ model, el }) {
    const host = await hostModel(model);
    if (isAsleep(host)) {
      el.append(make("p", {}, ASLEEP));
      return undefined;
    }
    const wasDeaf = await restoreHearing(host);
    const screen = new Screen(model, el);
    if (wasDeaf) model.send({ kind: "page" });
    return () => screen.close();
  },
};
