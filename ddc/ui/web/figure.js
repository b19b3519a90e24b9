// A figure without controls.

export default function ({ data, parentElement }) {
  const plot = parentElement.querySelector(".ddc-figure");
  const { layout } = data.figure;
  plot.style.height = `${layout.height}px`;
  loadPlotly(data.plotly).then((Plotly) => {
    Plotly.react(plot, data.figure.data, { ...layout, font: themedFont(plot) }, { displayModeBar: false });
    plot.watcher ??= watchWidth(plot, () => Plotly.Plots.resize(plot));
  });
  return () => {
    plot.watcher?.disconnect();
    window.Plotly?.purge(plot);
  };
}
