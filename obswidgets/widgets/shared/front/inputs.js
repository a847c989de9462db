// Turns events on the controls into actions.
//
// Three marks on a control tell morph.js to leave its value alone:
//   owDraft   it holds a value that the kernel has not yet accepted
//   owTyping  the user is typing in it
//   owHeld    it is a slider under the pointer

const FIELDS = "input, select, textarea";
const TYPED = "[type=text], [type=number], textarea";
// Items whose tops are within so many pixels stand in one row.
const SAME_ROW_PX = 2;
// In moving up or down, a step sideways counts so many times as far.
const SIDEWAYS_COST = 3;
const COPIED_MS = 2000;

function fromJson(text) {
  if (text === undefined || text === "") return null;
  return JSON.parse(text);
}

function controlValue(control) {
  if (control.matches("select")) return fromJson(control.value);
  if (control.matches("[type=checkbox]")) return control.checked;
  if (control.matches("[type=number], [type=range]")) {
    return control.value === "" ? null : Number(control.value);
  }
  if (control.matches(TYPED)) return control.value;
  if (control.matches("form")) return formValues(control);
  return fromJson(control.dataset.value);
}

// Each field's value, under its key or else its name.
function formValues(form) {
  const entries = [];
  for (const field of form.querySelectorAll(FIELDS)) {
    if (field.type === "radio" && !field.checked) continue;
    const name = fromJson(field.dataset.key) ?? field.dataset.act;
    entries.push([name, controlValue(field)]);
  }
  return Object.fromEntries(entries);
}

// The nearest item in a lower row if `direction` is 1, or in a higher one if it is -1.
function nearestInColumn(items, from, direction) {
  const here = from.getBoundingClientRect();
  let nearest;
  let shortest = Infinity;
  for (const item of items) {
    const there = item.getBoundingClientRect();
    const along = (there.y - here.y) * direction;
    const distance = along + SIDEWAYS_COST * Math.abs(there.x - here.x);
    if (along > SAME_ROW_PX && distance < shortest) {
      shortest = distance;
      nearest = item;
    }
  }
  return nearest;
}

function itemForKey(items, from, key) {
  const place = items.indexOf(from);
  if (place < 0) return undefined;
  if (key === "ArrowRight") return items[place + 1];
  if (key === "ArrowLeft") return items[place - 1];
  if (key === "ArrowDown") return nearestInColumn(items, from, 1);
  if (key === "ArrowUp") return nearestInColumn(items, from, -1);
  if (key === "Home") return items[0];
  if (key === "End") return items.at(-1);
  return undefined;
}

// In a group marked data-arrows, one item takes Tab, and the arrow keys move among them.
function moveFocus(group, from, key) {
  const items = [...group.querySelectorAll("[data-act][tabindex]")];
  const to = itemForKey(items, from, key);
  if (!to) return;
  for (const item of items) item.setAttribute("tabindex", -1);
  to.setAttribute("tabindex", 0);
  to.focus();
}

function sendAction(link, control, more = {}) {
  const name = control.dataset.act;
  const key = fromJson(control.dataset.key);
  link.push({ kind: "act", name, key, value: controlValue(control), control, ...more });
}

function pressControl(link, control) {
  if ("download" in control.dataset) sendAction(link, control, { kind: "download" });
  else sendAction(link, control);
}

function isOurField(element) {
  return element.matches(FIELDS) && Boolean(element.dataset.act);
}

function onInput({ target: control }, link) {
  if (!isOurField(control)) return;
  if (control.form || control.matches(TYPED)) control.owDraft = true;
  if (control.matches(TYPED)) control.owTyping = true;
  if (control.type === "radio" && control.form) {
    for (const other of control.form.elements) {
      if (other.name === control.name) other.owDraft = true;
    }
  }
  if (control.type === "range" && !control.form) sendAction(link, control, { latestOnly: true });
}

// A form's fields wait for the form to be sent, and a slider has sent its value already.
function onChange({ target: control }, link) {
  if (!isOurField(control) || control.form || control.type === "range") return;
  control.owTyping = false;
  if (control.type !== "file") {
    sendAction(link, control, { latestOnly: control.type === "number" });
    return;
  }
  const [file] = control.files;
  if (file) sendAction(link, control, { kind: "upload", value: file.name, file, offset: 0 });
  // Choosing the same file again must count as a change.
  control.value = "";
}

function onFocusOut({ target }) {
  target.owTyping = false;
}

function onSubmit(event, link) {
  event.preventDefault();
  for (const control of event.target.elements) control.owTyping = false;
  sendAction(link, event.target);
}

function onPointerDown({ target }) {
  if (target.type !== "range") return;
  target.owHeld = true;
  const release = () => {
    target.owHeld = false;
  };
  window.addEventListener("pointerup", release, { once: true });
  window.addEventListener("pointercancel", release, { once: true });
}

function hasSelectedText(element) {
  const selection = getSelection();
  return !selection.isCollapsed && element.contains(selection.focusNode);
}

function onClick({ target }, link) {
  if (target.matches("[data-copy]")) {
    copyCode(target);
    return;
  }
  const control = target.closest("[data-act]");
  if (!control || control.matches(`${FIELDS}, form`)) return;
  // Dragging across a row selects its text, and is no click on it.
  if (control.matches("tr") && hasSelectedText(control)) return;
  pressControl(link, control);
}

function isForNotebook(event) {
  const runsTheCell = event.key === "Enter" && event.shiftKey;
  return runsTheCell || event.ctrlKey || event.metaKey || event.altKey || event.key === "Escape";
}

function onKeyDown(event, link) {
  if (isForNotebook(event)) return;
  event.stopPropagation();
  const { target, key } = event;
  if (target.matches(FIELDS)) return;
  const group = target.closest("[data-arrows]");
  if (group && /^(Arrow|Home|End)/.test(key)) {
    moveFocus(group, target, key);
    event.preventDefault();
  } else if ((key === "Enter" || key === " ") && target.matches("[data-act]:not(button)")) {
    pressControl(link, target);
    event.preventDefault();
  }
}

function listen(root, link) {
  const handlers = {
    input: onInput,
    change: onChange,
    focusout: onFocusOut,
    submit: onSubmit,
    pointerdown: onPointerDown,
    click: onClick,
    keydown: onKeyDown,
  };
  for (const [type, handle] of Object.entries(handlers)) {
    root.addEventListener(type, (event) => handle(event, link));
  }
}

async function copyCode(button) {
  const code = button.parentElement.querySelector("code");
  getSelection().selectAllChildren(code);
  try {
    await navigator.clipboard.writeText(code.textContent);
    button.textContent = "Copied";
  } catch {
    // The clipboard is closed to pages served without HTTPS; the text is then left selected.
    button.textContent = "Press Ctrl+C";
  }
  setTimeout(() => {
    button.textContent = "Copy";
  }, COPIED_MS);
}
