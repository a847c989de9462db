// One view's line to the kernel. A single action is under way at a time, and the rest wait here.

const CHUNK_BYTES = 1 << 20;

class Link {
  constructor(model, { onPage, onBusy }) {
    Object.assign(this, { model, onPage, onBusy, queue: [], sent: null, count: 0 });
    this.id = Math.random().toString(36).slice(2);
    this.page = structuredClone(model.get("_page"));
    this.listeners = { "change:_patch": () => this.patched(), "msg:custom": (m, b) => this.received(m, b) };
    for (const [event, listener] of Object.entries(this.listeners)) model.on(event, listener);
  }

  // The kernel may have acted between making the widget and showing it.
  catchUp() {
    if (this.model.get("_patch").version > this.page.version) this.patched();
  }

  close() {
    for (const [event, listener] of Object.entries(this.listeners)) this.model.off(event, listener);
  }

  patched() {
    const { version, parts, error, ticket } = this.model.get("_patch");
    if (version > this.page.version + 1) this.model.send({ kind: "page" });
    else if (version > this.page.version) {
      for (const [key, part] of Object.entries(parts)) {
        if (part === null) delete this.page.parts[key];
        else this.page.parts[key] = part;
      }
      Object.assign(this.page, { version, error });
    }
    const answered = this.sent?.ticket === ticket ? this.sent : null;
    if (answered) {
      this.sent = null;
      if (answered.kind === "upload" && !answered.last && !error) {
        this.queue.unshift({ ...answered, offset: answered.offset + CHUNK_BYTES });
      }
      this.next();
    }
    this.onPage(answered);
  }

  received(message, buffers) {
    if (message.kind === "page" && message.page.version >= this.page.version) {
      this.page = structuredClone(message.page);
      this.onPage(null);
    } else if (message.ticket && message.ticket === this.sent?.ticket) {
      if (message.kind === "progress") this.onBusy(message);
      if (message.kind === "file") saveFile(message.name, buffers[0]);
    }
  }

  // A slider's new value takes the place of its last one, if that still waits.
  push(action) {
    const last = this.queue.at(-1);
    if (action.latestOnly && last?.control === action.control) this.queue.pop();
    this.queue.push(action);
    if (!this.sent) this.next();
  }

  waiting(control) {
    const same = (other) => other && (other === control || (control.name && other.name === control.name));
    return [this.sent, ...this.queue].some((action) => same(action?.control));
  }

  async next() {
    const action = (this.sent = this.queue.shift() ?? null);
    if (!action) return this.onBusy(null);
    action.ticket = `${this.id}/${++this.count}`;
    const { kind, name, value, key, ticket, file, offset } = action;
    if (kind !== "upload") {
      this.onBusy({});
      return this.model.send({ kind, name, value, key, ticket });
    }
    // A large message would drop the connection, so a file goes in pieces.
    const last = (action.last = offset + CHUNK_BYTES >= file.size);
    this.onBusy({ fraction: offset / (file.size || 1), text: `Reading ${file.name}` });
    const piece = await file.slice(offset, offset + CHUNK_BYTES).arrayBuffer().catch(() => new ArrayBuffer(0));
    this.model.send({ kind, name, value, key, ticket, offset, last, size: file.size }, undefined, [piece]);
  }

  cancel() {
    this.queue = [];
    this.sent = null;
    this.onBusy(null);
    this.onPage(null);
    this.model.send({ kind: "cancel" });
  }
}

function saveFile(name, content) {
  const href = URL.createObjectURL(new Blob(content ? [content] : []));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
