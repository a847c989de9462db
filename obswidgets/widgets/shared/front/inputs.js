// Turns events on the controls into actions.

const fromJson = (text) => (text === undefined || text === "" ? null : JSON.parse(text));
const FIELDS = "input, select, textarea";
const TYPED = "[type=text], [type=number], textarea";

function controlValue(control) {
  if (control.matches("select")) return fromJson(control.value);
  if (control.matches("[type=checkbox]")) return control.checked;
  if (control.matches("[type=number], [type=range]")) return control.value === "" ? null : Number(control.value);
  if (control.matches(TYPED)) return control.value;
  if (!control.matches("form")) return fromJson(control.dataset.value);
  const fields = [...control.querySelectorAll(FIELDS)].filter((field) => field.type !== "radio" || field.checked);
  return Object.fromEntries(fields.map((f) => [fromJson(f.dataset.key) ?? f.dataset.act, controlValue(f)]));
}

// In a group marked data-arrows, one item takes Tab, and the arrow keys move among them.
function moveFocus(group, from, key) {
  const items = [...group.querySelectorAll("[data-act][tabindex]")];
  const at = items.indexOf(from);
  let to = { ArrowRight: items[at + 1], ArrowLeft: items[at - 1], Home: items[0], End: items.at(-1) }[key];
  if (key === "ArrowUp" || key === "ArrowDown") {
    const here = from.getBoundingClientRect();
    let best = Infinity;
    for (const item of items) {
      const there = item.getBoundingClientRect();
      const along = (there.y - here.y) * (key === "ArrowUp" ? -1 : 1);
      const distance = along + 3 * Math.abs(there.x - here.x);
      if (along > 2 && distance < best) [best, to] = [distance, item];
    }
  }
  if (at < 0 || !to) return;
  for (const item of items) item.setAttribute("tabindex", item === to ? 0 : -1);
  to.focus();
}

function listen(root, link) {
  const send = (control, more) => {
    const { act: name, key } = control.dataset;
    link.push({ kind: "act", name, key: fromJson(key), value: controlValue(control), control, ...more });
  };
  const press = (control) => send(control, "download" in control.dataset ? { kind: "download" } : {});
  const field = (event) => (event.target.matches(FIELDS) && event.target.dataset.act ? event.target : null);

  root.addEventListener("input", (event) => {
    const control = field(event);
    if (!control) return;
    if (control.form || control.matches(TYPED)) control.owDraft = true;
    if (control.matches(TYPED)) control.owTyping = true;
    if (control.type === "radio" && control.form) {
      for (const other of control.form.elements) if (other.name === control.name) other.owDraft = true;
    }
    if (control.type === "range" && !control.form) send(control, { latestOnly: true });
  });
  root.addEventListener("change", (event) => {
    const control = field(event);
    if (!control || control.form || control.type === "range") return;
    control.owTyping = false;
    if (control.type !== "file") return send(control, { latestOnly: control.type === "number" });
    const [file] = control.files;
    if (file) send(control, { kind: "upload", value: file.name, file, offset: 0 });
    control.value = "";
  });
  root.addEventListener("focusout", (event) => (event.target.owTyping = false));
  root.addEventListener("submit", (event) => {
    event.preventDefault();
    for (const control of event.target.elements) control.owTyping = false;
    send(event.target);
  });
  root.addEventListener("pointerdown", ({ target }) => {
    if (target.type !== "range") return;
    target.owHeld = true;
    for (const end of ["pointerup", "pointercancel"]) {
      window.addEventListener(end, () => (target.owHeld = false), { once: true });
    }
  });
  root.addEventListener("click", ({ target }) => {
    if (target.matches("[data-copy]")) return copyCode(target);
    const control = target.closest("[data-act]");
    if (!control || control.matches(`${FIELDS}, form`)) return;
    // Dragging across a row selects its text, and is no click on it.
    if (control.matches("tr") && !getSelection().isCollapsed && control.contains(getSelection().focusNode)) return;
    press(control);
  });
  root.addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (event.ctrlKey || event.metaKey || event.altKey || key === "Escape") return;
    if (key === "Enter" && event.shiftKey) return;
    event.stopPropagation();
    if (target.matches(FIELDS)) return;
    const group = target.closest("[data-arrows]");
    if (group && /^(Arrow|Home|End)/.test(key)) moveFocus(group, target, key);
    else if ((key === "Enter" || key === " ") && target.matches("[data-act]:not(button)")) press(target);
    else return;
    event.preventDefault();
  });
}

async function copyCode(button) {
  const code = button.parentElement.querySelector("code");
  getSelection().selectAllChildren(code);
  // The clipboard is closed to pages served without HTTPS; the text is then left selected.
  const copied = await navigator.clipboard?.writeText(code.textContent).then(() => true, () => false);
  button.textContent = copied ? "Copied" : "Press Ctrl+C";
  setTimeout(() => (button.textContent = "Copy"), 2000);
}
