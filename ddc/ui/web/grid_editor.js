// The box in which a cell is typed, with any list of choices, and cells on the clipboard.

class CellEditor {
  cell = null; // that is being edited

  constructor(root, onPick) {
    this.box = root.querySelector(":scope > input");
    this.list = root.querySelector("[role=listbox]");
    this.box.oninput = () =>
      this.offer(
        this.options?.findIndex((option) => option.startsWith(this.box.value.trim().toLowerCase())),
      );
    this.list.onmousedown = (event) => {
      event.preventDefault();
      if (event.target.role !== "option") return;
      this.box.value = event.target.textContent;
      this.box.oninput();
      onPick();
    };
  }

  // Without a `typed` text it opens on the old one, and the arrow keys then stay within it.
  open(cell, old, typed, options) {
    Object.assign(this, { cell, options, keepsArrows: typed === undefined });
    Object.assign(this.box, { hidden: false, value: typed ?? old });
    // The box drops line breaks, which is no change.
    this.old = typed === undefined ? this.box.value : old;
    this.list.hidden = !options;
    this.list.replaceChildren(
      ...(options ?? []).map((textContent) => element("", { role: "option", textContent })),
    );
    this.box.oninput();
    this.box.focus({ preventScroll: true });
    if (options && this.keepsArrows) this.box.select();
  }

  offer(place) {
    this.offered = this.box.value.trim() ? this.options?.[place] : undefined;
    for (const option of this.list.children) {
      option.ariaSelected = option.textContent === this.offered;
    }
  }

  step(by) {
    this.box.value =
      this.options[clamp(this.options.indexOf(this.offered) + by, 0, this.options.length - 1)];
    this.box.oninput();
    this.box.select();
  }

  place(style) {
    this.box.style.cssText = style;
    if (!this.options) return;
    const { left, top, bottom } = this.box.getBoundingClientRect();
    const height = this.list.offsetHeight;
    const listTop = bottom + height > innerHeight ? top - height : bottom;
    this.list.style.cssText = `left:${left}px;top:${listTop}px`;
  }

  // Returns the new text, or undefined if it is the old one.
  close() {
    const text = this.offered ?? this.box.value;
    this.cell = null;
    this.box.hidden = this.list.hidden = true;
    return text === this.old ? undefined : text;
  }
}

// Spreadsheets put tabs between cells, and quotes around one that holds a tab or a line break.
const SEPARATOR = /[\t\r\n]/;

function fromClipboard(text) {
  const rows = [[]];
  for (const [, cell, end] of text
    .replace(/\r?\n$/, "")
    .matchAll(/("(?:[^"]|"")*"|[^\t\r\n]*)(\t|\r\n?|\n|$)/g)) {
    rows.at(-1).push(SEPARATOR.test(cell) ? cell.slice(1, -1).replaceAll('""', '"') : cell);
    if (!end) break;
    if (end !== "\t") rows.push([]);
  }
  return rows;
}

function forClipboard(text) {
  return SEPARATOR.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
