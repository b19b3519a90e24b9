// Keeps the key to this tab's work. Session storage survives a reload, and is never sent anywhere.

export default function ({ data, setStateValue }) {
  if (data.key) sessionStorage.setItem("ddc-key", data.key);
  else setStateValue("held", sessionStorage.getItem("ddc-key") ?? "");
  if (data.preload) loadPlotly(data.plotly);
}
