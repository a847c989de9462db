// Patches the DOM in place, so that focus, a dragged slider and half-typed text survive.

function parseRegion(html, instance) {
  const template = document.createElement("template");
  template.innerHTML = html;
  // Radio groups are page-wide, and two widgets must not share one.
  for (const radio of template.content.querySelectorAll("input[type=radio]")) radio.name += `/${instance}`;
  return template.content;
}

// Two nodes that agree in these are the same control or element, so the old one is kept and updated.
const IDENTITY = ["type", "data-act", "data-key", "data-slot"];
// Whether a fold is open, and how a table is made to fit, are no part of the state.
const PAGES_OWN = ["open", "data-fit"];

// A switch patches a thousand nodes, so this file avoids `dataset`, `attributes` and `childNodes`, which are slow.
function isSameElement(old, fresh) {
  for (const name of IDENTITY) {
    if (old.getAttribute(name) !== fresh.getAttribute(name)) return false;
  }
  return true;
}

function morphAttributes(old, fresh) {
  const names = fresh.getAttributeNames();
  for (const name of old.getAttributeNames()) {
    if (!names.includes(name) && !PAGES_OWN.includes(name)) old.removeAttribute(name);
  }
  for (const name of names) {
    const value = fresh.getAttribute(name);
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}

// The value that the kernel gave a control, whatever the user has done to it since.
function stateValue(control) {
  if (control.nodeName === "SELECT") {
    const option = control.querySelector("[selected]") ?? control.options[0];
    return option?.value;
  }
  if (control.matches("[type=radio], [type=checkbox]")) return control.defaultChecked;
  return control.getAttribute("value");
}

// A drawing that cannot be clicked has nothing to lose, and is quicker to replace than to patch.
function isPlainDrawing(element) {
  return element.nodeName === "svg" && !element.querySelector("[data-act]");
}

function morphNode(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeName !== fresh.nodeName) {
    old.replaceWith(fresh);
  } else if (old.nodeType !== Node.ELEMENT_NODE) {
    old.data = fresh.data;
  } else if (!isSameElement(old, fresh) || isPlainDrawing(old)) {
    old.replaceWith(fresh);
  } else {
    // A draft gives way when the state itself moves on.
    if (old.owDraft && !old.owTyping && stateValue(old) !== stateValue(fresh)) old.owDraft = false;
    morphAttributes(old, fresh);
    // A slot holds another region, which is patched by itself.
    if (!old.hasAttribute("data-slot")) morphChildren(old, fresh);
  }
}

function morphChildren(parent, freshParent) {
  let old = parent.firstChild;
  let fresh = freshParent.firstChild;
  while (old || fresh) {
    const nextOld = old?.nextSibling;
    const nextFresh = fresh?.nextSibling;
    if (!fresh) old.remove();
    else if (!old) parent.appendChild(fresh);
    else morphNode(old, fresh);
    old = nextOld;
    fresh = nextFresh;
  }
}

// Makes the controls show the state, but for those that the user is in the middle of.
function settleControls(root, isWaiting) {
  for (const control of root.querySelectorAll("input:not([type=file]), select, textarea")) {
    if (control.owDraft || control.owHeld || isWaiting(control)) continue;
    const value = stateValue(control) ?? "";
    if (typeof value === "boolean") control.checked = value;
    else if (control.value !== value) control.value = value;
  }
}

// Tells apart even the buttons that differ only in their value.
function focusIdentity(element) {
  const marks = [...IDENTITY, "data-value"].map((name) => element.getAttribute(name));
  return `${element.nodeName}/${marks.join("/")}`;
}

// Runs a change to the DOM, and gives the focus back if its control was rebuilt.
function keepingFocus(root, change) {
  const focused = document.activeElement;
  if (!root.contains(focused)) {
    change();
    return;
  }
  const before = focusIdentity(focused);
  change();
  if (document.activeElement === focused && focusIdentity(focused) === before) return;
  const twin = [...root.querySelectorAll("[data-act]")].find((element) => focusIdentity(element) === before);
  if (twin && focused.owTyping) {
    twin.value = focused.value;
    twin.owDraft = true;
    twin.owTyping = true;
  }
  const fallback = focused.isConnected ? focused : root;
  (twin ?? fallback).focus({ preventScroll: true });
}
