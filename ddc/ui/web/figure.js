// A figure without controls.

// The words of an explanation, and the map beside it, are painted first.
const DELAY_MS = 120;

export default function ({ data, parentElement }) {
  const plot = parentElement.querySelector(".ddc-figure");
  const layout = { ...data.figure.layout, font: themedFont(plot) };
  const drawing = JSON.stringify([data.figure.data, layout]);
  plot.style.height = `${layout.height}px`;
  if (plot.drawn !== drawing) {
    plot.drawn = drawing;
    clearTimeout(plot.timer);
    plot.timer = setTimeout(async () => {
      const Plotly = await loadPlotly(data.plotly);
      Plotly.react(plot, data.figure.data, layout, { displayModeBar: false });
      plot.watcher ??= watchWidth(plot, () => Plotly.Plots.resize(plot));
    }, DELAY_MS);
  }
  return () => {
    clearTimeout(plot.timer);
    plot.watcher?.disconnect();
    window.ddcPlotly?.then((Plotly) => Plotly.purge(plot));
  };
}
