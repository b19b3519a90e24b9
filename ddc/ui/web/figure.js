// A figure without controls.

// The words of an explanation, and the map beside it, are painted first.
const DELAY_MS = 120;

export default function ({ data, parentElement }) {
  const plot = parentElement.querySelector(".ddc-figure");
  plot.view = data;
  plot.style.height = `${data.figure.layout.height}px`;
  plot.style.contain = "inline-size";
  draw(plot);
  plot.unwatch ??= watchLook(plot, () => draw(plot));
  return onceGone(plot, () => {
    clearTimeout(plot.timer);
    plot.unwatch?.();
    plot.unwatch = plot.drawn = null;
    window.ddcPlotly?.then((Plotly) => Plotly.purge(plot));
  });
}

function draw(plot) {
  const { data, layout } = themed(plot.view.figure, isDark(plot));
  Object.assign(layout, { font: themedFont(plot), width: plot.clientWidth || undefined });
  const drawing = JSON.stringify([data, layout]);
  if (plot.drawn === drawing) return;
  plot.drawn = drawing;
  clearTimeout(plot.timer);
  plot.timer = setTimeout(async () => {
    const Plotly = await loadPlotly(plot.view.plotly);
    Plotly.react(plot, data, layout, { displayModeBar: false });
  }, DELAY_MS);
}
