// Draws the part of a grid that is in sight, from the window of cells that the server sent.
// A cell is [row, column] in the table. A line is a row's place among those that the grid shows.
// Users' text is only ever set as text.

const ROW = 26;
const HEAD = 28;
const TALLEST = 8e6; // browsers cut off a taller element
const MARGIN_LINES = 25;

class GridView {
  selected = null;
  unanswered = []; // edits that the server's cells do not show yet

  constructor(root) {
    this.root = root;
    this.grid = root.querySelector("[role=grid]");
    this.extent = root.querySelector(".extent");
    this.cells = root.querySelector(".cells");
  }

  take(data) {
    if (data.layout !== this.data?.layout) {
      this.rows = data.shown === null ? null : setBits(data.shown);
    }
    this.data = data;
    this.marks = new Map(data.marks.map(([i, j, look, note]) => [`${i} ${j}`, { look, note }]));
    this.root.dataset.revision = data.revision;
    this.resize();
  }

  rowAt(line) {
    return this.rows ? this.rows[line] : line;
  }

  // Of a row that is not shown, the line of the next that is.
  lineOf(row) {
    const line = this.rows ? this.rows.findIndex((shown) => shown >= row) : row;
    return line < 0 ? this.data.count - 1 : line;
  }

  resize() {
    const { data, root, grid } = this;
    const top =
      root.getBoundingClientRect().top + (root.closest("[data-testid=stMain]")?.scrollTop ?? 0);
    const room = clamp(innerHeight - top - 18, ...data.heights);
    const whole = HEAD + data.count * ROW;
    grid.style.height = `${Math.min(room, whole + 18)}px`;
    const spare = Math.max(
      grid.clientWidth - data.widths.reduce((sum, width) => sum + width, data.gutter),
      0,
    );
    this.edges = [0];
    data.widths.forEach((width, j) =>
      this.edges.push(this.edges.at(-1) + width + (j === data.stretched ? spare : 0)),
    );
    Object.assign(grid, {
      ariaLabel: data.label,
      ariaRowCount: data.count + 1,
      ariaColCount: data.widths.length + 1,
    });
    Object.assign(this.extent.style, {
      width: `${data.gutter + this.edges.at(-1)}px`,
      height: `${Math.min(whole, TALLEST)}px`,
    });
    Object.assign(this.cells.style, {
      width: `${grid.clientWidth}px`,
      height: `${Math.min(grid.clientHeight, whole)}px`,
    });
    this.fitting = Math.max(Math.floor((grid.clientHeight - HEAD) / ROW), 1);
    this.lastTop = Math.max(data.count - this.fitting, 0);
    this.linesPerPixel = this.lastTop / Math.max(grid.scrollHeight - grid.clientHeight, 1);
  }

  get top() {
    // On a very long sheet a pixel is several lines, so the line that was asked for is remembered.
    if (this.pinned?.at === this.grid.scrollTop) return Math.min(this.pinned.top, this.lastTop);
    return clamp(Math.round(this.grid.scrollTop * this.linesPerPixel), 0, this.lastTop);
  }

  set top(line) {
    const top = clamp(line, 0, this.lastTop);
    this.grid.scrollTop = top / (this.linesPerPixel || 1);
    this.pinned = { at: this.grid.scrollTop, top };
  }

  reveal(toMiddle) {
    const line = this.lineOf(this.selected[0]);
    const column = this.selected[1];
    const { grid, top, fitting } = this;
    if (line < top || line >= top + fitting) {
      this.top = toMiddle ? line - (fitting >> 1) : clamp(top, line - fitting + 1, line);
    }
    if (column === null) return;
    const room = grid.clientWidth - this.data.gutter;
    const [left, right] = this.edges.slice(column, column + 2);
    const near = Math.min(Math.max(grid.scrollLeft, right - room), left);
    if (Math.abs(near - grid.scrollLeft) > 1) {
      grid.scrollLeft = toMiddle
        ? this.edges.findLast((edge) => edge <= Math.max((left + right) / 2 - 0.4 * room, 0))
        : near;
    }
    if (grid.scrollLeft < right - room) grid.scrollLeft = near;
  }

  // The place of a cell in the server's window, or null.
  inWindow(line, column) {
    const i = line - this.data.start[0];
    const j = column - this.data.start[1];
    return this.data.texts[i]?.[j] === undefined ? null : [i, j];
  }

  typedAt(row, column) {
    const within = ({ rows, column: left, texts }) => texts[rows.indexOf(row)]?.[column - left];
    return this.unanswered.map(within).findLast((text) => text !== undefined);
  }

  // Undefined for a cell that has not arrived.
  textAt(line, column) {
    const place = this.inWindow(line, column);
    return (
      this.typedAt(this.rowAt(line), column) ??
      (place ? this.data.texts[place[0]][place[1]] : undefined)
    );
  }

  box(line, column) {
    const left = column === null ? 0 : this.data.gutter + this.edges[column] - this.grid.scrollLeft;
    const [top, height] = line === null ? [0, HEAD] : [HEAD + (line - this.top) * ROW, ROW];
    const width = column === null ? this.data.gutter : this.edges[column + 1] - this.edges[column];
    return `left:${left}px;top:${top}px;width:${width}px;height:${height}px`;
  }

  // Returns the middle of what is in sight, if the server's window does not reach around that.
  draw() {
    const { data, grid, top } = this;
    const lines = Array.from(
      { length: Math.min(this.fitting + 1, data.count - top) },
      (_, k) => top + k,
    );
    const right = grid.scrollLeft + grid.clientWidth - data.gutter;
    const columns = [...data.widths.keys()].filter(
      (j) => this.edges[j + 1] > grid.scrollLeft && this.edges[j] < right,
    );
    grid.removeAttribute("aria-activedescendant");
    this.cells.replaceChildren(
      ...lines.map((line) => this.drawLine(line, columns)),
      this.drawHead(columns),
    );
    // A grid that is hidden, or is leaving the page, has no room for any column.
    if (!lines.length || !columns.length) return null;
    const first = Math.max(lines[0] - MARGIN_LINES, 0);
    const last = Math.min(lines.at(-1) + MARGIN_LINES, data.count - 1);
    if (this.inWindow(first, columns[0]) && this.inWindow(last, columns.at(-1))) return null;
    return [lines[lines.length >> 1], columns[columns.length >> 1]];
  }

  drawHead(columns) {
    const head = element("", { role: "row" });
    for (const column of columns) {
      const [letter, name, hint] = this.data.heads[column - this.data.start[1]] ?? ["", ""];
      const cell = element(`head ${column === this.selected?.[1] ? "here" : ""}`, {
        role: "columnheader",
        title: hint ?? name,
        style: this.box(null, column),
      });
      if (letter) {
        cell.append(Object.assign(document.createElement("small"), { textContent: letter }));
      }
      cell.append(name);
      head.append(cell);
    }
    if (this.data.gutter) head.append(element("head", { style: this.box(null, null) }));
    return head;
  }

  drawLine(line, columns) {
    const { data } = this;
    const row = this.rowAt(line);
    const i = line - data.start[0];
    const isHere = row === this.selected?.[0];
    const [look, why] = data.odd[i] ?? ["", ""];
    const name = data.numbers[i] ?? "";
    const drawn = element(`${look} ${isHere ? "here" : ""}`, {
      role: "row",
      ariaRowIndex: line + 2,
    });
    for (const column of columns) {
      const place = this.inWindow(line, column);
      const textContent = this.textAt(line, column) ?? "";
      const mark =
        this.typedAt(row, column) === undefined
          ? place && this.marks.get(place.join(" "))
          : { look: "unanswered", note: "Not saved yet." };
      const looks = [
        mark?.look,
        data.numeric[place?.[1]] && "number",
        data.fixed.includes(column) && "fixed",
        data.options[column] && "choice",
      ];
      const cell = element(looks.filter(Boolean).join(" "), {
        role: "gridcell",
        textContent,
        style: this.box(line, column),
        ariaColIndex: column + 2,
        at: [row, column],
      });
      cell.title = [textContent, mark?.note, why].filter(Boolean).join("\n");
      if (data.keys && column === 0) {
        cell.replaceChildren(tick(textContent, data.heads[0][1]));
        cell.title = "";
      }
      if (place) {
        cell.dataset.address = (data.heads[place[1]][0] || `${data.heads[place[1]][1]} of `) + name;
      }
      if (isHere && column === this.selected[1]) {
        Object.assign(cell, { id: "ddc-selected", ariaSelected: true });
        this.grid.setAttribute("aria-activedescendant", cell.id);
      }
      drawn.append(cell);
    }
    if (data.gutter) {
      drawn.append(
        element("head", {
          role: "rowheader",
          textContent: name,
          title: why || name,
          style: this.box(line, null),
          at: [row, null],
        }),
      );
    }
    return drawn;
  }
}

function tick(text, ariaLabel) {
  return Object.assign(document.createElement("input"), {
    type: "checkbox",
    checked: Boolean(text),
    tabIndex: -1,
    ariaLabel,
  });
}

// The places of the ones among bits that come in base64, the highest of each byte first.
function setBits(encoded) {
  const places = [];
  const bytes = atob(encoded);
  for (let k = 0; k < 8 * bytes.length; k++) {
    if (bytes.charCodeAt(k >> 3) & (128 >> (k & 7))) places.push(k);
  }
  return places;
}
