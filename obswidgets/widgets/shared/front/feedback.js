// What a widget shows while the kernel works, and when an action fails.

// An answer that comes sooner than this needs no word about waiting.
const QUIET_WAIT_MS = 1500;

function make(name, properties = {}, ...children) {
  const element = Object.assign(document.createElement(name), properties);
  element.append(...children);
  return element;
}

class BusyBar {
  constructor({ cancel, place }) {
    this.place = place;
    this.bar = make("progress", { ariaLabel: "Progress" });
    this.text = make("span");
    const button = make("button", { type: "button", className: "ow-button", onclick: cancel }, "Cancel");
    this.element = make("div", { className: "ow-busy", role: "status", hidden: true });
    this.element.append(this.text, this.bar, button);
  }

  /** @param {?Progress} progress  Null when nothing is under way. */
  show(progress) {
    clearTimeout(this.timer);
    if (!progress) {
      this.element.hidden = true;
      return;
    }
    if (progress.fraction == null) this.bar.removeAttribute("value");
    else this.bar.value = progress.fraction;
    const hasStarted = "text" in progress;
    if (hasStarted) {
      this.text.textContent = progress.text || "Working";
      this.appear();
    } else {
      this.text.textContent = "Waiting for the kernel. If it was restarted, run the cell again.";
      this.timer = setTimeout(() => this.appear(), QUIET_WAIT_MS);
    }
  }

  appear() {
    this.place();
    this.element.hidden = false;
  }
}

function errorBox({ text, trace }) {
  const [firstLine, ...otherLines] = text.split("\n");
  const box = make("div", { className: "ow-error", role: "alert" }, firstLine);
  if (otherLines.length) {
    const more = make("div", {}, otherLines.join("\n"));
    // A caret points at a place in the line above it, so the letters must be of one width.
    if (text.endsWith("^")) more.className = "ow-marked";
    box.append(more);
  }
  if (trace) {
    box.classList.add("ow-fault");
    box.append(make("details", {}, make("summary", {}, "Details"), make("pre", {}, trace)));
  }
  return box;
}
