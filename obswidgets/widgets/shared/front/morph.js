// Patches the DOM in place, so that focus, a dragged slider and half-typed text survive.

function parseRegion(html, instance) {
  const template = document.createElement("template");
  template.innerHTML = html;
  // Radio groups are page-wide, and two widgets must not share one.
  for (const radio of template.content.querySelectorAll("input[type=radio]")) radio.name += `/${instance}`;
  return template.content;
}

// Two nodes of the same identity are the same control or element, so the old one is kept and updated.
function identity(node) {
  if (node.nodeType !== Node.ELEMENT_NODE) return node.nodeName;
  const { act, key, slot } = node.dataset;
  return `${node.nodeName}/${node.getAttribute("type")}/${act}/${key}/${slot}`;
}

function morphAttributes(old, fresh) {
  for (const { name } of [...old.attributes]) {
    // Whether a fold is open, and how a table is made to fit, are no part of the state.
    if (!fresh.hasAttribute(name) && name !== "open" && name !== "data-fit") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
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

function morphNode(old, fresh) {
  if (identity(old) !== identity(fresh)) {
    old.replaceWith(fresh);
  } else if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
  } else if (!old.isEqualNode(fresh)) {
    // A draft gives way when the state itself moves on.
    if (old.owDraft && !old.owTyping && stateValue(old) !== stateValue(fresh)) old.owDraft = false;
    morphAttributes(old, fresh);
    // A slot holds another region, which is patched by itself.
    if (!("slot" in old.dataset)) morphChildren(old, fresh);
  }
}

function morphChildren(parent, freshParent) {
  const oldNodes = [...parent.childNodes];
  const freshNodes = [...freshParent.childNodes];
  freshNodes.forEach((fresh, place) => {
    if (place < oldNodes.length) morphNode(oldNodes[place], fresh);
    else parent.append(fresh);
  });
  for (const surplus of oldNodes.slice(freshNodes.length)) surplus.remove();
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
  return `${identity(element)}/${element.dataset.value}`;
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
