// Whether a widget has a kernel, and whether it can hear from it.

const ASLEEP = "This is a static view. To wake the widget, run this cell, or choose Run All Cells in the Run menu.";

// anywidget gives us a stand-in. The model behind it knows about the kernel. Some hosts do not offer it.
async function hostModel(model) {
  try {
    return await model.widget_manager.get_model(model.get("_id"));
  } catch {
    return undefined;
  }
}

// A model that was rebuilt from a notebook's saved widget state has no kernel, and an outdated page.
function isAsleep(host) {
  return host?.comm_live === false;
}

// If our script takes over 2 s to load, anywidget still draws the widget, but drops every message from the
// kernel for good. An empty message finds that out, and Jupyter's own handler then takes them.
// Gives true if messages may have been lost.
async function restoreHearing(host) {
  if (!host?.comm || !host._handle_comm_msg) return false;
  try {
    await host._handle_comm_msg({ content: { data: { method: "none" } } });
    return false;
  } catch {
    const anywidgets = Object.getPrototypeOf(host);
    const jupyters = Object.getPrototypeOf(anywidgets);
    host.comm.on_msg((message) => jupyters._handle_comm_msg.call(host, message));
    return true;
  }
}
