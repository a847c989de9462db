// Moves an item to a place, by pointer or by the up and down keys.
//
// A control marked data-drag="NAME" is the handle of its [data-item]. Dropping it on a [data-drop] sends the
// action NAME, with the handle's key and that place's value. The keys stop only at places marked data-stop.

// A pointer that has moved fewer pixels than this is still making a click.
const DRAG_START_PX = 4;

function sendDrop(link, handle, place) {
  if (!place || place.contains(handle)) return;
  const key = fromJson(handle.dataset.key);
  link.push({ kind: "act", name: handle.dataset.drag, key, value: fromJson(place.dataset.drop), control: handle });
}

function placeUnder(root, { clientX, clientY }) {
  const under = document.elementsFromPoint(clientX, clientY);
  return under.find((element) => element.matches("[data-drop]") && root.contains(element));
}

function startDrag(root, link, start) {
  const handle = start.target.closest("[data-drag]");
  if (!handle || start.button !== 0) return;
  const item = handle.closest("[data-item]");
  const listening = new AbortController();
  let isDragging = false;
  let place;

  const follow = (event) => {
    const across = event.clientX - start.clientX;
    const down = event.clientY - start.clientY;
    isDragging ||= Math.hypot(across, down) >= DRAG_START_PX;
    if (!isDragging) return;
    root.dataset.dragging = "";
    item.style.translate = `${across}px ${down}px`;
    place?.removeAttribute("data-over");
    place = placeUnder(root, event);
    place?.setAttribute("data-over", "");
  };
  const finish = (event) => {
    listening.abort();
    if (!isDragging) return;
    delete root.dataset.dragging;
    item.removeAttribute("style");
    place?.removeAttribute("data-over");
    // The release would also count as a click on the handle.
    const swallow = (click) => click.stopPropagation();
    handle.addEventListener("click", swallow);
    setTimeout(() => handle.removeEventListener("click", swallow));
    if (event.type === "pointerup") sendDrop(link, handle, place);
  };

  handle.setPointerCapture(start.pointerId);
  const { signal } = listening;
  window.addEventListener("pointermove", follow, { signal });
  window.addEventListener("pointerup", finish, { signal });
  window.addEventListener("pointercancel", finish, { signal });
}

function moveByKey(link, event) {
  const direction = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  const handle = event.target;
  if (!direction || !handle.matches("[data-drag]")) return;
  event.preventDefault();
  const stops = [...handle.closest("[data-region]").querySelectorAll("[data-stop]")];
  const here = stops.findIndex((place) => place.contains(handle));
  sendDrop(link, handle, stops[here + direction]);
}

function listenForDrags(root, link) {
  root.addEventListener("pointerdown", (event) => startDrag(root, link, event));
  root.addEventListener("keydown", (event) => moveByKey(link, event));
}
