// The cell map. The server draws each window; this reports clicks and moves in the view's cells.

const SETTLE_MS = 40;

export default function ({ data, parentElement, setTriggerValue }) {
  const root = parentElement.querySelector(".ddc-map");
  const plot = root.querySelector(".ddc-plot");
  // Handlers are attached once, so they read the latest of these.
  root.view = data;
  root.send = (event) => setTriggerValue("event", event);
  root.querySelector("span").textContent = data.status;
  for (const button of root.querySelectorAll("[data-scale]")) {
    button.disabled = Number(button.dataset.scale) > 1 ? data.whole : data.closest;
  }
  plot.style.minHeight = `${data.figure.layout.height}px`;
  loadPlotly(data.plotly).then((Plotly) => draw(Plotly, root, plot));
  return () => {
    root.watcher?.disconnect();
    window.ddcPlotly?.then((Plotly) => Plotly.purge(plot));
  };
}

async function draw(Plotly, root, plot) {
  const { figure, hover, revision, selected, config, whole, width } = root.view;
  const font = themedFont(root);
  const shapes = selected ? [outline(selected, hover.columns.length, root.view.outline)] : [];
  const drawn = `${revision} ${font.color}`;
  if (root.drawn === drawn) {
    if (JSON.stringify(shapes) !== root.outlined) await Plotly.relayout(plot, { shapes });
  } else {
    root.drawn = drawn;
    figure.data[0].hovertext = hover.rows.map((row, i) =>
      hover.columns.map((column, j) => row + column + hover.details[hover.indices[i][j]]),
    );
    const layout = { ...structuredClone(figure.layout), font, shapes: structuredClone(shapes) };
    layout.dragmode = showDrag(root, root.drag ?? (whole ? "zoom" : "pan"));
    await Plotly.react(plot, figure.data, layout, { ...config, displayModeBar: false, scrollZoom: true, doubleClick: false, showTips: false });
  }
  root.outlined = JSON.stringify(shapes);
  if (!root.watcher) {
    listen(Plotly, root, plot);
    if (Math.abs(plot.clientWidth - width) > 60) root.send({ type: "width", width: plot.clientWidth });
  }
  root.dataset.revision = revision;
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
    range.map((tile) => root.view.window[axis][0] + (tile + 0.5) * root.view.block[axis]);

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
    clearTimeout(root.timer);
    root.timer = setTimeout(() => {
      const { xaxis, yaxis } = plot.layout;
      root.send({ type: "window", rows: inCells(yaxis.range, 0), columns: inCells(xaxis.range, 1) });
    }, SETTLE_MS);
  });
  root.watcher = watchWidth(plot, (width) => {
    Plotly.Plots.resize(plot);
    clearTimeout(root.timer);
    root.timer = setTimeout(() => root.send({ type: "width", width }), 10 * SETTLE_MS);
  });
  root.querySelector(".ddc-tools").onclick = ({ target: { dataset } }) => {
    if (dataset.scale) root.send({ type: "scale", by: Number(dataset.scale) });
    if (dataset.drag) Plotly.relayout(plot, { dragmode: showDrag(root, (root.drag = dataset.drag)) });
    if (dataset.save) save(Plotly, plot, dataset.save);
  };
}

// On white and without the selection, whatever the theme, so that it can go into a document.
function save(Plotly, plot, format) {
  const font = { ...plot.layout.font, color: "#1f2430", family: "sans-serif" };
  const layout = { ...plot.layout, font, shapes: [], paper_bgcolor: "white" };
  const size = { width: plot.clientWidth, height: plot.layout.height, scale: format === "png" ? 2 : 1 };
  Plotly.downloadImage({ data: plot.data, layout }, { format, filename: "cell-map", ...size });
}
