// The cell map. The server draws each window; this reports clicks and moves in the view's cells.

const SETTLE_MS = 40;
// In pixels. The server's heights suit a window of the usual height, and follow it within limits.
const USUAL_HEIGHT = 768;
const LEAST_TALLER = -80;
const MOST_TALLER = 1200;
const SLACK = 16;
const LEGEND_LINE = 19;
const OUTLINES = { light: "#111", dark: "#fff", rowwise: "#14b8a0" };

export default function ({ data, parentElement, setTriggerValue }) {
  const root = parentElement.querySelector(".ddc-map");
  const plot = root.querySelector(".ddc-plot");
  // Handlers are attached once, so they read the latest of these.
  root.view = data;
  root.send = (event) => setTriggerValue("event", event);
  root.querySelector(".ddc-status").textContent = data.status;
  root.querySelector(".ddc-hint").textContent = data.away ? "" : data.hint;
  root.querySelector("[data-back]").hidden = !data.away;
  const wide = root.querySelector("[data-wide]");
  wide.hidden = typeof data.wide !== "boolean";
  wide.setAttribute("aria-pressed", Boolean(data.wide));
  for (const button of root.querySelectorAll("[data-scale]")) {
    button.disabled = Number(button.dataset.scale) > 1 ? data.whole : data.closest;
  }
  plot.style.minHeight = `${data.figure.layout.height}px`;
  loadPlotly(data.plotly).then((Plotly) => draw(Plotly, root, plot));
  // Plotly prevents what a press would do, so a search box or the sheet would keep the keyboard.
  plot.onpointerdown = () => document.activeElement.blur();
  return onceGone(root, () => {
    root.unwatch?.();
    [root.timer, root.sizeTimer].forEach(clearTimeout);
    window.ddcPlotly?.then((Plotly) => Plotly.purge(plot));
  });
}

async function draw(Plotly, root, plot) {
  if (!plot.isConnected) return;
  const { figure, hover, revision, selected, rowwise, config, whole } = root.view;
  const font = themedFont(root);
  const dark = isDark(root);
  const width = plot.clientWidth || root.view.width;
  const colour = OUTLINES[rowwise ? "rowwise" : dark ? "dark" : "light"];
  const shapes = selected ? [outline(selected, hover.columns.length, colour)] : [];
  const drawn = `${revision} ${font.color} ${dark} ${width}`;
  const outlined = root.outlined;
  root.outlined = JSON.stringify(shapes);
  if (root.drawn !== drawn) {
    root.drawn = drawn;
    root.plotted = root.view;
    const { data, layout } = themed(figure, dark);
    data[0].hovertext = hover.rows.map((row, i) =>
      hover.columns.map((column, j) => row + column + hover.details[hover.indices[i][j]]),
    );
    Object.assign(layout, {
      font,
      width,
      shapes,
      dragmode: showDrag(root, root.drag ?? (whole ? "zoom" : "pan")),
    });
    await Plotly.react(plot, data, layout, {
      ...config,
      displayModeBar: false,
      scrollZoom: true,
      doubleClick: false,
      showTips: false,
    });
  } else if (root.outlined !== outlined) {
    await Plotly.relayout(plot, { shapes });
  }
  if (!root.unwatch) listen(Plotly, root, plot);
  if (root.screen !== root.view.screen) reportSize(root, plot);
  root.screen = root.view.screen;
  root.dataset.revision = revision;
}

// The server forms the blocks and the labels for the room that there is.
function reportSize(root, plot) {
  const width = plot.clientWidth;
  const share = root.view.screen === "low_screen" ? 0.5 : 1; // the sheet takes the rest
  const taller = Math.round(
    share * Math.min(Math.max(innerHeight - USUAL_HEIGHT, LEAST_TALLER), MOST_TALLER),
  );
  const differs =
    Math.abs(width - root.view.width) > SLACK || Math.abs(taller - root.view.taller) > SLACK;
  if (width && differs) root.send({ type: "size", width, taller });
}

function outline([row, column], columns, color) {
  const [x0, x1] = column === null ? [-0.5, columns - 0.5] : [column - 0.5, column + 0.5];
  return { type: "rect", x0, x1, y0: row - 0.5, y1: row + 0.5, line: { color, width: 2 } };
}

function showDrag(root, mode) {
  for (const button of root.querySelectorAll("[data-drag]")) {
    button.setAttribute("aria-pressed", button.dataset.drag === mode);
  }
  return mode;
}

function listen(Plotly, root, plot) {
  const inCells = (range, axis) =>
    range.map((tile) => root.plotted.window[axis][0] + (tile + 0.5) * root.plotted.block[axis]);

  plot.on("plotly_click", ({ points: [point] }) => {
    const rows = inCells([point.y - 0.5, point.y + 0.5], 0);
    if (point.data.type === "heatmap") {
      root.send({ type: "tile", rows, columns: inCells([point.x - 0.5, point.x + 0.5], 1) });
    } else if (point.data.yaxis !== "y2") {
      root.send({ type: "row", rows });
    }
  });
  plot.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((key) => key.includes("axis.range"))) return;
    const { xaxis, yaxis } = plot.layout;
    const moved = {
      type: "window",
      rows: inCells(yaxis.range, 0),
      columns: inCells(xaxis.range, 1),
    };
    clearTimeout(root.timer);
    root.timer = setTimeout(() => root.send(moved), SETTLE_MS);
  });
  root.unwatch = watchLook(plot, () => {
    draw(Plotly, root, plot);
    clearTimeout(root.sizeTimer);
    root.sizeTimer = setTimeout(() => reportSize(root, plot), 5 * SETTLE_MS);
  });
  root.querySelector(".ddc-tools").onclick = ({ target: { dataset } }) => {
    if (dataset.scale) root.send({ type: "scale", by: Number(dataset.scale) });
    if (dataset.drag) {
      root.drag = dataset.drag;
      Plotly.relayout(plot, { dragmode: showDrag(root, root.drag) });
    }
    if (dataset.save) save(Plotly, root.view, plot, dataset.save);
    if (dataset.back) root.send({ type: "back" });
    if (dataset.wide) root.send({ type: "wide", on: !root.view.wide });
  };
}

// Light and without the selection, whatever the theme, so that it can go into a document.
function save(Plotly, { figure, name }, plot, format) {
  const { data, layout } = themed(figure, false);
  Object.assign(layout, {
    font: { color: "#1f2430", family: "sans-serif", size: 11 },
    paper_bgcolor: "white",
  });
  // That font is wider than the page's, so the legend may take another line.
  layout.height += LEGEND_LINE;
  layout.margin.b += LEGEND_LINE;
  const size = { width: plot.clientWidth, height: layout.height, scale: format === "png" ? 2 : 1 };
  Plotly.downloadImage({ data, layout }, { format, filename: name, ...size });
}
