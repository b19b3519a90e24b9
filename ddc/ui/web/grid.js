// A grid that takes keys, clicks and pasted cells as a spreadsheet does.
// The selection and what is being typed belong to the browser: no server answer ends an edit.

const SETTLE_MS = 120;
const WINDOW_MS = 40;
const RETURN_MS = 500;
const MOST_PASTED = 50000;

// Streamlit makes a component anew when something appears above it. The grid then moves into it.
const grids = (window.ddcGrids ??= {});

export default function ({ data, parentElement }) {
  const root = parentElement.querySelector(".ddc-grid");
  const grid = (grids[data.grid] ??= new Grid(root, data));
  if (grid.root !== root || !grid.isPlaced) grid.moveTo(root);
  grid.update(data);
  const leaveIfGone = () => {
    if (!grid.root.isConnected) grid.leave();
  };
  return onceGone(grid.root, () => setTimeout(leaveIfGone, RETURN_MS));
}

class Grid {
  constructor(root, { grid: name, follows }) {
    this.root = root;
    this.name = name;
    this.follows = follows;
    this.view = new GridView(root);
    this.editor = new CellEditor(root, () => this.commit());
    const { grid, cells } = this.view;
    const { box } = this.editor;
    root.classList.add(`ddc-${name}`);
    this.view.unanswered = outbox.entries.filter((message) => message.grid === name);
    grid.onscroll = () => this.draw();
    grid.onkeydown = (event) => this.onKey(event);
    // Someone who came by Tab is passing through, until another key or a click says otherwise.
    grid.onkeyup = ({ key }) => (this.isEngaged ||= key === "s");
    cells.onmousedown = (event) => this.onPress(event);
    box.onkeydown = (event) => this.onEditorKey(event);
    root.addEventListener("focusin", () => {
      if (this.hasKeyboard) return;
      this.hasKeyboard = true;
      this.offset = this.offsetNow;
    });
    root.addEventListener("focusout", () => setTimeout(() => this.onFocusMoved()));
    this.listening = new AbortController();
    const handlers = {
      pointerdown: this.onPressAnywhere,
      paste: this.onPaste,
      copy: this.onCopy,
      keydown: this.onStrayKey,
    };
    for (const [type, handle] of Object.entries(handlers)) {
      addEventListener(type, handle.bind(this), { capture: true, signal: this.listening.signal });
    }
    this.watcher = new ResizeObserver(() => requestAnimationFrame(() => this.refit()));
    this.shifts = new MutationObserver(() => {
      if (this.hasKeyboard && root.isConnected) this.stayInPlace();
    });
  }

  moveTo(place) {
    const { root, view } = this;
    if (place !== root) place.replaceWith(root);
    this.isPlaced = true;
    this.watcher.disconnect();
    const main = root.closest("[data-testid=stMain]");
    const column = root.closest("[data-testid=stColumn] > div");
    for (const box of [root, document.documentElement, main, column]) {
      if (box) this.watcher.observe(box);
    }
    if (!this.follows) {
      this.shifts.observe(main, { childList: true, subtree: true, characterData: true });
    }
    this.refit(true);
    if (this.hasKeyboard) {
      (this.editor.cell ? this.editor.box : view.grid).focus({ preventScroll: true });
    }
  }

  // A browser forgets how far an element was scrolled while it is hidden or off the page.
  refit(wasAway = !this.isInSight) {
    const { view, scrolled } = this;
    if (!view.data) return;
    this.isInSight = view.grid.clientWidth > 0;
    if (!this.isInSight) return;
    this.offset = this.offsetNow;
    view.resize();
    if (wasAway && scrolled) [view.top, view.grid.scrollLeft] = scrolled;
    this.draw();
  }

  get offsetNow() {
    return (
      this.root.getBoundingClientRect().top + this.root.closest("[data-testid=stMain]").scrollTop
    );
  }

  // A tick or a role can add a note above the grid.
  // The page then scrolls, so that the next click hits its row.
  stayInPlace() {
    const main = this.root.closest("[data-testid=stMain]");
    const before = this.offset;
    this.offset = this.offsetNow;
    if (Math.abs(this.offset - before) < 1) return;
    const top = Math.max(main.scrollTop + this.offset - before, 0);
    this.page = this.root.closest("[data-testid=stMainBlockContainer]");
    this.page.style.minHeight = `${main.clientHeight + top}px`;
    main.scrollTop = top;
  }

  leave() {
    if (grids[this.name] !== this) return;
    this.page?.style.removeProperty("min-height");
    this.commit();
    this.listening.abort();
    this.watcher.disconnect();
    this.shifts.disconnect();
    delete grids[this.name];
  }

  update(data) {
    const { view, editor } = this;
    const before = view.data;
    const isSameTable = data.scope === before?.scope;
    const isBehind = this.sentFocus && !outbox.isAcknowledged(this.sentFocus, data.acknowledged);
    // These rows were chosen before the last click or key, and may lack its cell.
    if (isSameTable && isBehind && data.layout !== before.layout) return;
    if (!isSameTable) {
      this.commit();
      view.selected = null;
    }
    view.unanswered = view.unanswered.filter(
      (message) =>
        message.scope === data.scope && !outbox.isAcknowledged(message, data.acknowledged),
    );
    const offset = view.selected && view.lineOf(view.selected[0]) - view.top;
    view.take(data);
    this.asked = null;
    if (view.selected && data.layout !== before.layout) {
      view.top = view.lineOf(view.selected[0]) - offset;
    }
    if (before && !isSameTable) view.top = 0;
    if (this.follows && !isBehind && !editor.cell && `${data.focus}` !== `${view.selected}`) {
      view.selected = data.focus;
      if (data.focus) view.reveal(true);
    }
    this.draw();
  }

  draw() {
    const { view, editor } = this;
    const middle = view.draw();
    if (view.grid.clientWidth) this.scrolled = [view.top, view.grid.scrollLeft];
    if (editor.cell) editor.place(view.box(view.lineOf(editor.cell[0]), editor.cell[1]));
    if (!middle || [this.asked, `${view.data.middle}`].includes(`${middle}`)) return;
    this.asked = `${middle}`;
    this.send({ type: "window", middle }, WINDOW_MS);
  }

  send(message, delay) {
    return outbox.add({ ...message, grid: this.name, scope: this.view.data.scope }, delay);
  }

  select(cell, delay = 0) {
    const { view } = this;
    view.selected = cell;
    view.reveal(false);
    if (this.follows) this.sentFocus = this.send({ type: "focus", cell, alone: true }, delay);
    this.draw();
  }

  // The selected line and column, or else the first in sight.
  get place() {
    const { view } = this;
    return [view.selected ? view.lineOf(view.selected[0]) : view.top, view.selected?.[1] ?? 0];
  }

  // Returns whether the key is one that moves.
  move({ key, shiftKey, ctrlKey, metaKey }) {
    const { view } = this;
    const [line, column] = this.place;
    const lines = view.data.count;
    const columns = view.data.widths.length;
    const far = ctrlKey || metaKey ? Infinity : 1;
    const by = shiftKey ? -1 : 1;
    const next = clamp(line * columns + column + by, 0, lines * columns - 1);
    const to = {
      ArrowUp: [line - far, column],
      ArrowDown: [line + far, column],
      ArrowLeft: [line, column - far],
      ArrowRight: [line, column + far],
      PageUp: [line - view.fitting, column],
      PageDown: [line + view.fitting, column],
      Home: [far > 1 ? 0 : line, 0],
      End: [far > 1 ? far : line, Infinity],
      Tab: [Math.floor(next / columns), next % columns],
      // After a row of Tabs, Enter goes to where that row began.
      Enter: [line + by, this.tabbedFrom ?? column],
    }[key];
    if (!to || !lines) return false;
    // The table has changed under the typist, whose next entry must not land in some other cell.
    if (!view.selected && (key === "Enter" || key === "Tab")) return key === "Enter";
    this.tabbedFrom = key === "Tab" && to[0] === line ? (this.tabbedFrom ?? column) : null;
    this.select([view.rowAt(clamp(to[0], 0, lines - 1)), clamp(to[1], 0, columns - 1)], SETTLE_MS);
    return true;
  }

  onPress(event) {
    const { view } = this;
    const { at } = event.target;
    const isSelected = `${at}` === `${view.selected}`;
    const wasEditing = this.editor.cell;
    event.preventDefault();
    this.commit();
    view.grid.focus({ preventScroll: true });
    this.isEngaged = true;
    this.tabbedFrom = null;
    if (!at || event.button) return;
    // The first press drew the cells anew, so no double click is reported.
    if (!isSelected || event.detail < 2) this.select(at);
    if (view.data.keys) {
      if (at[1] === 0) this.toggle();
      return;
    }
    if (
      (isSelected && event.detail === 2) ||
      (view.data.options[at[1]] && !wasEditing && isSelected)
    ) {
      this.edit();
    }
  }

  onPressAnywhere({ target }) {
    if (this.root.contains(target)) return;
    this.hasKeyboard = false;
    // A click in the explanation is meant for another decision on this cell.
    if (!this.editor.cell || !target.closest?.(".st-key-inspector")) return this.commit();
    const text = this.closeEditor();
    if (text !== undefined) {
      outbox.notify(`"${text}" was not entered. Press Enter to correct a cell.`);
    }
  }

  // Turning to another window, to look the value up, moves no focus within the page.
  onFocusMoved() {
    if (!this.root.isConnected || this.root.contains(document.activeElement)) return;
    this.hasKeyboard = this.isEngaged = false;
    this.commit();
  }

  // Between two components the page has the keyboard, and would take a letter for a shortcut.
  onStrayKey(event) {
    if (!this.hasKeyboard || this.root.isConnected || event.target !== document.body) return;
    if (!this.editor.cell) {
      this.onKey(event);
    } else if ([...event.key].length === 1) {
      this.editor.box.value += event.key;
      this.editor.box.oninput();
    } else {
      this.onEditorKey(event);
    }
    event.stopImmediatePropagation();
  }

  onKey(event) {
    const { key } = event;
    const isCommand = (event.ctrlKey || event.metaKey) && !event.altKey;
    const step = isCommand && { z: event.shiftKey ? "redo" : "undo", y: "redo" }[key.toLowerCase()];
    if (key === "Shift" || (key === "Tab" && !this.isEngaged)) return;
    this.isEngaged = true;
    if (key === "Escape") this.view.grid.blur();
    else if (key === " " && this.view.data.keys) this.toggle();
    else if (key === "F2" || (key === "ArrowDown" && event.altKey)) this.edit();
    else if (key === "Delete" || key === "Backspace") this.clearCell();
    else if (step && this.follows) this.send({ type: step });
    // An accent or an input method is composed in the box itself.
    else if (key === "Dead" || key === "Process") return this.edit("");
    else if ([...key].length === 1 && !isCommand) this.edit(key);
    else if (!this.move(event)) return;
    // The page's shortcuts must not decide anything while the analyst types here.
    event.preventDefault();
    event.stopPropagation();
  }

  onEditorKey(event) {
    const { key } = event;
    const { editor } = this;
    const by = { ArrowDown: 1, ArrowUp: -1 }[key];
    const isSideways = key === "ArrowLeft" || key === "ArrowRight";
    event.stopPropagation();
    if (event.isComposing) return;
    if (key === "Escape") {
      this.closeEditor();
    } else if (by && editor.options && editor.keepsArrows) {
      editor.step(by);
    } else if (by || key === "Enter" || key === "Tab" || (isSideways && !editor.keepsArrows)) {
      this.commit();
      this.move(event);
    } else {
      return;
    }
    event.preventDefault();
  }

  edit(typed) {
    const { view } = this;
    const [line, column] = this.place;
    const { fixed, options, longest, heads } = view.data;
    if (!view.selected || view.selected[1] === null || view.data.keys) return;
    const old = view.textAt(line, column);
    if (fixed.includes(column)) return outbox.notify(`"${heads[column][1]}" cannot be changed.`);
    if (typed === undefined && old === undefined) return;
    if (typed === undefined && longest && [...old].length > longest) {
      return outbox.notify("This text is too long to edit here. Typing replaces it.");
    }
    view.reveal(false);
    this.editor.open(view.selected, old, typed, options[column]);
    this.draw();
  }

  clearCell() {
    this.edit("");
    this.commit();
  }

  toggle() {
    const [line] = this.place;
    this.enter([line], 0, [[this.view.textAt(line, 0) ? "" : "✓"]]);
  }

  closeEditor() {
    if (document.activeElement === this.editor.box) this.view.grid.focus({ preventScroll: true });
    return this.editor.close();
  }

  commit() {
    if (!this.editor.cell) return;
    const [row, column] = this.editor.cell;
    const text = this.closeEditor();
    if (text !== undefined) this.enter([row], column, [[text]]);
  }

  enter(rows, column, texts) {
    this.view.unanswered.push(
      this.send({ type: "edit", rows, column, texts, key: this.view.data.keys?.[rows[0]] }),
    );
    this.draw();
  }

  onCopy(event) {
    const text =
      document.activeElement === this.view.grid ? this.view.textAt(...this.place) : undefined;
    if (text === undefined) return;
    event.clipboardData.setData("text/plain", forClipboard(text));
    event.preventDefault();
  }

  onPaste(event) {
    const { view } = this;
    const text = event.clipboardData.getData("text/plain");
    if (!this.root.contains(document.activeElement) || !view.selected || view.data.keys || !text) {
      return;
    }
    const texts = fromClipboard(text);
    const [line, column] = this.place;
    const width = texts.reduce((most, row) => Math.max(most, row.length), 0);
    const size = `${texts.length} × ${width} cells`;
    if (this.editor.cell && texts.length * width === 1) return;
    event.preventDefault();
    if (this.editor.cell) this.closeEditor();
    if (texts.length * width > MOST_PASTED) {
      outbox.notify(
        `Nothing was pasted: ${size} are more than ${MOST_PASTED.toLocaleString("en")}.`,
      );
    } else if (line + texts.length > view.data.count || column + width > view.data.widths.length) {
      outbox.notify(`Nothing was pasted: ${size} do not fit from here.`);
    } else {
      this.enter(
        texts.map((_, k) => view.rowAt(line + k)),
        column,
        texts,
      );
    }
  }
}
