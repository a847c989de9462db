// Patches the DOM in place, so that focus, a dragged slider and half-typed text survive.

function parseRegion(html, instance) {
  const template = document.createElement("template");
  template.innerHTML = html;
  // Radio groups are page-wide, and two widgets must not share one.
  for (const radio of template.content.querySelectorAll("input[type=radio]")) radio.name += `/${instance}`;
  return template.content;
}

function identity(node) {
  if (node.nodeType !== Node.ELEMENT_NODE) return node.nodeName;
  const { act, key, slot } = node.dataset;
  return `${node.nodeName}/${node.getAttribute("type")}/${act}/${key}/${slot}`;
}

function morphAttributes(old, fresh) {
  for (const { name } of [...old.attributes]) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}

function stateValue(control) {
  if (control.nodeName === "SELECT") return (control.querySelector("[selected]") ?? control.options[0])?.value;
  return control.matches("[type=radio], [type=checkbox]") ? control.defaultChecked : control.getAttribute("value");
}

function morphChildren(parent, freshParent) {
  let old = parent.firstChild;
  for (const fresh of [...freshParent.childNodes]) {
    if (!old) {
      parent.append(fresh);
      continue;
    }
    if (identity(old) !== identity(fresh)) {
      const replaced = old;
      old = old.nextSibling;
      replaced.replaceWith(fresh);
      continue;
    }
    if (old.nodeType !== Node.ELEMENT_NODE) {
      if (old.data !== fresh.data) old.data = fresh.data;
    } else if (!old.isEqualNode(fresh)) {
      // A draft gives way when the state itself moves on.
      if (old.owDraft && !old.owTyping && stateValue(old) !== stateValue(fresh)) old.owDraft = false;
      morphAttributes(old, fresh);
      if (!("slot" in old.dataset)) morphChildren(old, fresh);
    }
    old = old.nextSibling;
  }
  while (old) {
    const surplus = old;
    old = old.nextSibling;
    surplus.remove();
  }
}

// Makes the controls show the state, but for those that the user is in the middle of.
function settleControls(root, waiting) {
  for (const control of root.querySelectorAll("input:not([type=file]), select, textarea")) {
    if (control.owDraft || control.owHeld || waiting(control)) continue;
    const value = stateValue(control) ?? "";
    if (typeof value === "boolean") control.checked = value;
    else if (control.value !== value) control.value = value;
  }
}

// Runs a change to the DOM, and gives the focus back if its control was rebuilt.
function keepingFocus(root, change) {
  const focused = root.contains(document.activeElement) ? document.activeElement : null;
  const mark = (element) => `${identity(element)}/${element.dataset.value}`;
  const before = focused && mark(focused);
  change();
  if (!focused || (document.activeElement === focused && mark(focused) === before)) return;
  const twin = [...root.querySelectorAll("[data-act]")].find((element) => mark(element) === before);
  if (twin && focused.owTyping) Object.assign(twin, { value: focused.value, owDraft: true, owTyping: true });
  (twin ?? (focused.isConnected ? focused : root)).focus({ preventScroll: true });
}
