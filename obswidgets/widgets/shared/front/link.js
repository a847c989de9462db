// One view's line to the kernel. A single action is under way at a time, and the rest wait here.
// The messages that pass along it are defined in ../messages.py.

/**
 * @typedef {object} Action  What a control asks for, from when it is used until the kernel answers.
 * @property {"act" | "download" | "upload"} kind
 * @property {string} name
 * @property {*} [value]
 * @property {*} [key]
 * @property {HTMLElement} [control]
 * @property {boolean} [latestOnly]  Whether it replaces the same control's action, if that still waits.
 * @property {string} [ticket]  Given when it is sent. The answer bears the same one.
 * @property {Function} [onFile]  For a download: takes its name and content, in place of saving it.
 * @property {File} [file]  For an upload, with the `offset` of this piece and whether it is the `last`.
 * @property {number} [offset]
 * @property {boolean} [last]
 *
 * @typedef {object} Progress  It has no `text` until the kernel has started on the action.
 * @property {?number} [fraction]
 * @property {string} [text]
 */

// A large message would drop the connection, so a file goes in pieces of a megabyte.
const PIECE_BYTES = 1024 * 1024;
// How long the browser is given to start a download.
const DOWNLOAD_MS = 60000;

class Link {
  /**
   * @param {*} model  anywidget's model.
   * @param {{onPage: (answered: ?Action) => void, onBusy: (progress: ?Progress) => void}} handlers
   */
  constructor(model, { onPage, onBusy }) {
    this.model = model;
    this.onPage = onPage;
    this.onBusy = onBusy;
    /** @type {Action[]} */
    this.queue = [];
    /** @type {?Action} */
    this.sent = null;
    this.ticketCount = 0;
    this.id = Math.random().toString(36).slice(2);
    this.page = structuredClone(model.get("_page"));
    this.listeners = {
      "change:_patch": () => this.patched(),
      "msg:custom": (reply, buffers) => this.received(reply, buffers),
    };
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
    const patch = this.model.get("_patch");
    const hasMissedOne = patch.version > this.page.version + 1;
    if (hasMissedOne) this.model.send({ kind: "page" });
    else if (patch.version > this.page.version) this.apply(patch);

    // The patch may answer another view of the same widget, or a call from Python.
    if (!this.sent || this.sent.ticket !== patch.ticket) {
      this.onPage(null);
      return;
    }
    const answered = this.sent;
    this.sent = null;
    if (answered.kind === "upload" && !answered.last && !patch.error) {
      this.queue.unshift({ ...answered, offset: answered.offset + PIECE_BYTES });
    }
    this.sendNext();
    this.onPage(answered);
  }

  apply(patch) {
    for (const [key, part] of Object.entries(patch.parts)) {
      if (part === null) delete this.page.parts[key];
      else this.page.parts[key] = part;
    }
    this.page.version = patch.version;
    this.page.error = patch.error;
  }

  received(reply, buffers) {
    if (reply.kind === "page" && reply.page.version >= this.page.version) {
      this.page = structuredClone(reply.page);
      this.onPage(null);
    } else if (reply.ticket && reply.ticket === this.sent?.ticket) {
      if (reply.kind === "progress") this.onBusy(reply);
      if (reply.kind === "file") (this.sent.onFile ?? saveFile)(reply.name, buffers[0]);
    }
  }

  /** @param {Action} action */
  push(action) {
    const previous = this.queue.at(-1);
    if (action.latestOnly && previous?.control === action.control) this.queue.pop();
    this.queue.push(action);
    if (!this.sent) this.sendNext();
  }

  // Whether an action of this control, or of another radio button in its group, is still unanswered.
  isWaiting(control) {
    return [this.sent, ...this.queue].some((action) => {
      const other = action?.control;
      if (!other) return false;
      return other === control || (Boolean(control.name) && other.name === control.name);
    });
  }

  async sendNext() {
    const action = this.queue.shift() ?? null;
    this.sent = action;
    if (!action) {
      this.onBusy(null);
      return;
    }
    this.ticketCount += 1;
    action.ticket = `${this.id}/${this.ticketCount}`;
    const { kind, name, value, key, ticket } = action;
    const request = { kind, name, value, key, ticket };
    if (kind === "upload") {
      await this.sendPiece(action, request);
    } else {
      // The kernel starts while the page gets ready to wait.
      this.model.send(request);
      this.onBusy({});
    }
  }

  async sendPiece(action, request) {
    const { file, offset } = action;
    const end = offset + PIECE_BYTES;
    action.last = end >= file.size;
    this.onBusy({ fraction: offset / (file.size || 1), text: `Reading ${file.name}` });
    // A piece that cannot be read goes empty, and the kernel then says that the file is not whole.
    const piece = await file.slice(offset, end).arrayBuffer().catch(() => new ArrayBuffer(0));
    this.model.send({ ...request, offset, last: action.last, size: file.size }, undefined, [piece]);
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
  const anchor = document.createElement("a");
  const address = URL.createObjectURL(new Blob(content ? [content] : []));
  anchor.href = address;
  anchor.download = name;
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(address), DOWNLOAD_MS);
}
