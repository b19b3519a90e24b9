// The sheet. The server sends a window of its cells, and this draws the part that is in sight.
// Users' text is only ever set as text.

const ROW = 26, HEAD = 28, LEAST_HEIGHT = 190;
const TALLEST = 8e6; // browsers cut off a taller element
const SETTLE_MS = 120, MARGIN_ROWS = 25, NOTICE_MS = 12000;

export default function ({ data, parentElement, setStateValue }) {
  const root = parentElement.querySelector(".ddc-sheet");
  root.sheet ??= new Sheet(root);
  root.sheet.update(data, (said) => setStateValue("said", said));
  return () => root.sheet.watcher.disconnect();
}

const element = (className, properties) => Object.assign(document.createElement("div"), { className }, properties);
const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

// What the visitor did is told until the server confirms it, as Streamlit drops a rerun for a later one.
class Outbox {
  sender = Math.random().toString(36).slice(2);
  acts = [];
  count = 0;

  add(act, delay = 0) {
    this.acts = [...this.acts.filter(({ type }) => type === "edit" || type !== act.type), { ...act, number: ++this.count }];
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.send({ sender: this.sender, token: this.token, acts: this.acts }), delay);
  }

  // Returns the numbers of the acts that no longer wait.
  confirm({ token, heard }, send) {
    const last = heard[0] === this.sender ? heard[1] : 0, before = this.acts;
    this.acts = token === this.token ? this.acts.filter(({ number }) => number > last) : [];
    Object.assign(this, { token, send });
    return before.filter((act) => !this.acts.includes(act)).map(({ number }) => number);
  }

  waiting(type) {
    return this.acts.filter((act) => act.type === type);
  }
}

class Sheet {
  outbox = new Outbox();

  constructor(root) {
    this.root = root;
    [this.grid, this.extent, this.cells, this.editor] = ["[role=grid]", ".extent", ".cells", "input"].map((s) => root.querySelector(s));
    this.grid.onscroll = () => this.draw();
    this.grid.onkeydown = (event) => this.onKey(event);
    this.cells.onmousedown = (event) => this.onPress(event);
    this.editor.onkeydown = (event) => this.onEditorKey(event);
    // Turning to another window, to look the value up, leaves the box open.
    this.editor.onblur = () => document.activeElement !== this.editor && this.abandon();
    this.notice = root.querySelector("[role=alert]");
    this.notice.onclick = () => this.notice.replaceChildren();
    this.watcher = new ResizeObserver(() => requestAnimationFrame(() => this.data && (this.resize(), this.draw())));
    [document.documentElement, root.closest("[data-testid=stMain]"), root.closest("[data-testid=stColumn] > div")].forEach((each) => each && this.watcher.observe(each));
  }

  update(data, send) {
    const before = this.data;
    this.data = data;
    const answered = this.outbox.confirm(data, send);
    for (const [number, text] of data.told) if (answered.includes(number)) this.tell(text);
    this.edges = [0];
    for (const width of data.widths) this.edges.push(this.edges.at(-1) + width);
    this.marks = new Map(data.marks.map(([i, j, look, note]) => [`${i} ${j}`, { look, note }]));
    this.asked = null;
    this.resize();
    // While the server lags behind the keys, its answer must not take the selection back.
    const hasMoved = `${data.focus}` !== `${this.selected}` || data.layout !== before?.layout;
    if (this.isUntold && data.layout === before.layout) this.tellSelection();
    else if (hasMoved && !this.outbox.waiting("focus").length) {
      this.isUntold = false;
      this.stopEditing();
      this.selected = data.focus;
      if (data.focus) this.reveal(true);
    }
    this.draw();
    this.root.dataset.revision = data.revision;
  }

  tell(textContent) {
    const line = element("", { textContent });
    this.notice.append(line);
    setTimeout(() => line.remove(), NOTICE_MS);
  }

  resize() {
    const { data, root } = this;
    const top = root.getBoundingClientRect().top + (root.closest("[data-testid=stMain]")?.scrollTop ?? 0);
    const room = Math.max(innerHeight - top - 18, LEAST_HEIGHT);
    const whole = HEAD + data.count * ROW;
    this.grid.style.height = `${Math.min(room, whole + 18)}px`;
    this.grid.ariaRowCount = data.count + 1;
    this.grid.ariaColCount = data.widths.length + 1;
    Object.assign(this.extent.style, { width: `${data.gutter + this.edges.at(-1)}px`, height: `${Math.min(whole, TALLEST)}px` });
    Object.assign(this.cells.style, { width: `${this.grid.clientWidth}px`, height: `${Math.min(this.grid.clientHeight, whole)}px` });
    this.fitting = Math.max(Math.floor((this.grid.clientHeight - HEAD) / ROW), 1);
    this.lastTop = Math.max(data.count - this.fitting, 0);
    this.rowsPerPixel = this.lastTop / Math.max(this.grid.scrollHeight - this.grid.clientHeight, 1);
  }

  get top() {
    // On a very long sheet a pixel is several rows, so the row that was asked for is remembered.
    if (this.pinned?.at === this.grid.scrollTop) return Math.min(this.pinned.top, this.lastTop);
    return clamp(Math.round(this.grid.scrollTop * this.rowsPerPixel), 0, this.lastTop);
  }

  reveal(toMiddle) {
    const [row, column] = this.selected, { grid, top, fitting } = this;
    if (row < top || row >= top + fitting) {
      const wanted = clamp(toMiddle ? row - (fitting >> 1) : clamp(top, row - fitting + 1, row), 0, this.lastTop);
      grid.scrollTop = wanted / (this.rowsPerPixel || 1);
      this.pinned = { at: grid.scrollTop, top: wanted };
    }
    if (column === null) return;
    const room = grid.clientWidth - this.data.gutter, [left, right] = this.edges.slice(column, column + 2);
    const near = Math.min(Math.max(grid.scrollLeft, right - room), left);
    if (Math.abs(near - grid.scrollLeft) > 1) grid.scrollLeft = toMiddle ? this.edges.findLast((edge) => edge <= Math.max((left + right) / 2 - 0.4 * room, 0)) : near;
    if (grid.scrollLeft < right - room) grid.scrollLeft = near;
  }

  // The place of a cell in the server's window, or null.
  inWindow(row, column) {
    const [i, j] = [row - this.data.start[0], (column ?? this.data.start[1]) - this.data.start[1]];
    return this.data.texts[i]?.[j] === undefined ? null : [i, j];
  }

  textAt(row, column) {
    const [i, j] = this.inWindow(row, column), inTable = [this.data.rows[i], column];
    return this.outbox.waiting("edit").findLast(({ cell }) => `${cell}` === `${inTable}`)?.text ?? this.data.texts[i][j];
  }

  box(row, column) {
    const left = column === null ? 0 : this.data.gutter + this.edges[column] - this.grid.scrollLeft;
    const [top, height] = row === null ? [0, HEAD] : [HEAD + (row - this.top) * ROW, ROW];
    return `left:${left}px;top:${top}px;width:${column === null ? this.data.gutter : this.data.widths[column]}px;height:${height}px`;
  }

  draw() {
    const { data, grid, top } = this;
    const rows = Array.from({ length: Math.min(this.fitting + 1, data.count - top) }, (_, k) => top + k);
    const right = grid.scrollLeft + grid.clientWidth - data.gutter;
    const columns = [...data.widths.keys()].filter((j) => this.edges[j + 1] > grid.scrollLeft && this.edges[j] < right);
    grid.removeAttribute("aria-activedescendant");
    this.cells.replaceChildren(...rows.map((row) => this.drawRow(row, columns)), this.drawHead(columns));
    if (this.editing) this.editor.style.cssText = this.box(...this.editing.at);
    // A sheet that is leaving the page has no room for any column.
    if (rows.length && columns.length) this.fetchAround(rows, columns);
  }

  drawHead(columns) {
    const head = element("", { role: "row" });
    for (const column of columns) {
      const [letter, name] = this.data.heads[column - this.data.start[1]] ?? ["", ""];
      const cell = element(`head ${column === this.selected?.[1] ? "here" : ""}`, { role: "columnheader", title: name, style: this.box(null, column) });
      cell.append(Object.assign(document.createElement("small"), { textContent: letter }), name);
      head.append(cell);
    }
    head.append(element("head", { style: this.box(null, null) }));
    return head;
  }

  drawRow(row, columns) {
    const { data } = this, i = row - data.start[0], isHere = row === this.selected?.[0];
    const [look, why] = data.odd[i] ?? ["", ""];
    const line = element(`${look} ${isHere ? "here" : ""}`, { role: "row", ariaRowIndex: row + 2 });
    for (const column of columns) {
      const place = this.inWindow(row, column), mark = place && this.marks.get(place.join(" "));
      const textContent = place ? this.textAt(row, column) : "";
      const cell = element(`${mark?.look ?? ""} ${data.numeric[place?.[1]] ? "number" : ""}`, { role: "gridcell", textContent, style: this.box(row, column), at: [row, column] });
      cell.title = [textContent, mark?.note, why].filter(Boolean).join("\n");
      if (place) cell.dataset.address = data.heads[place[1]][0] + data.numbers[i];
      if (isHere && column === this.selected[1]) {
        Object.assign(cell, { id: "ddc-selected", ariaSelected: true });
        this.grid.setAttribute("aria-activedescendant", cell.id);
      }
      line.append(cell);
    }
    line.append(element("head", { role: "rowheader", textContent: data.numbers[i] ?? "", title: why, style: this.box(row, null), at: [row, null] }));
    return line;
  }

  fetchAround(rows, columns) {
    const [first, last] = [Math.max(rows[0] - MARGIN_ROWS, 0), Math.min(rows.at(-1) + MARGIN_ROWS, this.data.count - 1)];
    if (this.inWindow(first, columns[0]) && this.inWindow(last, columns.at(-1))) return;
    const middle = [rows[rows.length >> 1], columns[columns.length >> 1]];
    if (`${middle}` === this.asked || `${middle}` === `${this.data.middle}`) return;
    this.asked = `${middle}`;
    this.outbox.add({ type: "window", middle }, 40);
  }

  select(row, column, delay) {
    this.selected = [row, column];
    this.reveal(false);
    this.delay = delay;
    this.isUntold = true;
    this.tellSelection();
    this.draw();
  }

  // A row far from the window is told once it has arrived, as only then is it known which it is.
  tellSelection() {
    const [row, column] = this.selected, inTable = this.data.rows[row - this.data.start[0]];
    if (inTable === undefined) return;
    this.isUntold = false;
    this.outbox.add({ type: "focus", cell: [inTable, column] }, this.delay);
  }

  onPress(event) {
    const { at } = event.target;
    event.preventDefault();
    this.commit();
    this.grid.focus({ preventScroll: true });
    if (!at || event.button) return;
    // The first press drew the cells anew, so no double click is reported.
    if (event.detail === 2 && `${at}` === `${this.selected}`) this.edit();
    else this.select(...at, 0);
  }

  onKey(event) {
    const { key } = event, isCommand = (event.ctrlKey || event.metaKey) && !event.altKey;
    const [row, column] = [this.selected?.[0] ?? this.top, this.selected?.[1] ?? 0], far = isCommand ? Infinity : 1;
    const step = { ArrowUp: [-far, 0], ArrowDown: [far, 0], ArrowLeft: [0, -far], ArrowRight: [0, far], PageUp: [-this.fitting, 0], PageDown: [this.fitting, 0], Home: [isCommand ? -far : 0, -Infinity], End: [isCommand ? far : 0, Infinity] }[key];
    if (step) {
      if (this.data.count) this.select(clamp(row + step[0], 0, this.data.count - 1), clamp(column + step[1], 0, this.data.widths.length - 1), SETTLE_MS);
    } else if (key === "Escape") this.grid.blur();
    else if (key === "Enter" || key === "F2") this.edit();
    else if (key === "Delete" || key === "Backspace") this.edit(""), this.commit();
    else if (key === "c" && isCommand && this.inWindow(row, column)) navigator.clipboard?.writeText(this.textAt(row, column));
    else if ([...key].length === 1 && !isCommand) this.edit(key);
    else return;
    // The page's shortcuts must not decide anything while the analyst types here.
    event.preventDefault();
    event.stopPropagation();
  }

  edit(typed) {
    const [row, column] = this.selected ?? [], place = this.selected && column !== null && this.inWindow(row, column);
    if (!place) return;
    this.editing = { at: [row, column], cell: [this.data.rows[place[0]], column], old: this.textAt(row, column) };
    this.reveal(false);
    Object.assign(this.editor, { hidden: false, value: typed ?? this.editing.old });
    this.editing.shown = typed === undefined ? this.editor.value : this.editing.old;
    this.draw();
    this.editor.focus({ preventScroll: true });
  }

  onEditorKey(event) {
    event.stopPropagation();
    if (event.isComposing || !["Enter", "Tab", "Escape"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Escape") return this.stopEditing();
    const [row, column] = this.editing.at;
    this.commit();
    if (event.key === "Tab") this.select(row, clamp(column + (event.shiftKey ? -1 : 1), 0, this.data.widths.length - 1), 0);
  }

  commit() {
    if (!this.editing) return;
    const { cell, shown } = this.editing, text = this.editor.value;
    if (text !== shown) this.outbox.add({ type: "edit", cell, text });
    this.stopEditing();
    this.draw();
  }

  // A click outside the sheet is meant for something else, such as another decision on this cell.
  abandon() {
    if (this.editing && this.editor.value !== this.editing.shown) this.tell(`"${this.editor.value}" was not entered. Press Enter to correct a cell.`);
    this.stopEditing();
  }

  stopEditing() {
    this.editing = null;
    if (document.activeElement === this.editor) this.grid.focus({ preventScroll: true });
    this.editor.hidden = true;
  }
}
