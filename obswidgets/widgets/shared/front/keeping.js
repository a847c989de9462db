// Keeps a copy of a widget's work in the browser's own storage, and hands it back after a reload.
//
// The widget shows one element marked data-keeping="on", or "off" to have every copy deleted. With it come
//   data-shelf    what the copy is filed under
//   data-head     the start of the saved file, which is small and changes often
//   data-stamp    the name of the rest of it, which the download action in data-fetch gives
//   data-restore  the action that takes a copy as an upload, while nothing has been done yet
// The root's data-kept says how the copy stands: "waiting", "yes", "cleared" or "failed".

const DATABASE = "obswidgets";
const STORE = "work";
const TAB_KEY = "obswidgets-tab";
// Each browser tab has its own copy. Beyond this many, the oldest go.
const MOST_COPIES = 20;

function finished(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

// Runs `use` on the store, and gives its result once all that it changed is written.
async function withStore(use) {
  const opening = indexedDB.open(DATABASE, 1);
  opening.onupgradeneeded = () => opening.result.createObjectStore(STORE, { keyPath: "key" });
  const database = await finished(opening);
  try {
    const transaction = database.transaction(STORE, "readwrite");
    const written = new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
    const [result] = await Promise.all([use(transaction.objectStore(STORE)), written]);
    return result;
  } finally {
    database.close();
  }
}

async function newestFirst(store) {
  const copies = await finished(store.getAll());
  return copies.sort((first, second) => second.time - first.time);
}

// It outlasts a reload, so that two tabs with two trials each get their own back.
function copyKey(shelf) {
  if (!sessionStorage.getItem(TAB_KEY)) sessionStorage.setItem(TAB_KEY, Math.random().toString(36).slice(2));
  return `${shelf}/${sessionStorage.getItem(TAB_KEY)}`;
}

class Keeper {
  constructor(root, link) {
    this.root = root;
    this.link = link;
    this.hasLooked = false;
    this.head = null;
    this.asked = null;
    this.rest = null;
    this.turn = Promise.resolve();
  }

  get marks() {
    return this.root.querySelector("[data-keeping]")?.dataset;
  }

  // Called after each change to the page. One job waits for the last, so an old copy never lands on a new.
  update() {
    if (!this.marks) return;
    if (this.marks.head && this.marks.head !== this.head) this.root.dataset.kept = "waiting";
    this.turn = this.turn
      .then(() => this.catchUp())
      .catch(() => {
        this.root.dataset.kept = "failed";
      });
  }

  async catchUp() {
    const marks = { ...this.marks };
    if (marks.keeping === "off") await this.clear();
    else if (marks.restore) await this.restore(marks);
    else if (marks.head && marks.head !== this.head) await this.save(marks);
  }

  async clear() {
    if (this.root.dataset.kept === "cleared") return;
    await withStore((store) => store.clear());
    this.head = null;
    this.root.dataset.kept = "cleared";
  }

  async restore({ shelf, restore }) {
    if (this.hasLooked) return;
    this.hasLooked = true;
    const copies = await withStore(newestFirst);
    const own = copies.find((copy) => copy.key === copyKey(shelf));
    const copy = own ?? copies.find((other) => other.shelf === shelf);
    if (!copy) return;
    const file = new File([copy.head, copy.rest], "your work");
    this.link.push({ kind: "upload", name: restore, value: file.name, file, offset: 0 });
  }

  async save({ shelf, head, stamp, fetch }) {
    if (this.rest?.stamp !== stamp) {
      this.askForRest(fetch, stamp);
      return;
    }
    const copy = { key: copyKey(shelf), shelf, head, rest: this.rest.content, time: Date.now() };
    await withStore(async (store) => {
      store.put(copy);
      const copies = await newestFirst(store);
      for (const old of copies.slice(MOST_COPIES)) store.delete(old.key);
    });
    this.head = head;
    if (this.marks?.head === head) this.root.dataset.kept = "yes";
  }

  // The answer repaints the page, which brings us back to `save`.
  askForRest(name, stamp) {
    const isOnItsWay = [this.link.sent, ...this.link.queue].some((action) => action?.name === name);
    if (isOnItsWay) return;
    if (this.asked === this.marks.head) throw new Error(`The data for ${stamp} did not come.`);
    this.asked = this.marks.head;
    const onFile = (itsStamp, content) => {
      this.rest = { stamp: itsStamp, content: new Blob([content]) };
      this.asked = null;
    };
    this.link.push({ kind: "download", name, onFile });
  }
}
