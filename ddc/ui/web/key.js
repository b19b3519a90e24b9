// Holds the keys to this browser's projects, and to the one that this tab has open.
// They go nowhere but to this app's server, and never into a URL.

const TAB = "ddc-tab";

export default function ({ data, setStateValue }) {
  const prefix = `ddc-project:${data.shelf}:`;
  const keys = () =>
    Object.keys(localStorage)
      .filter((name) => name.startsWith(prefix))
      .map((name) => name.slice(prefix.length))
      .sort();
  // The question is echoed, since a server that has restarted is sent the last answer again.
  const answer = () => {
    const tab = JSON.parse(sessionStorage.getItem(TAB));
    setStateValue("held", { ...tab, question: data.question, keys: keys(), again: !!window.ddcWasConnected });
  };

  if (!data.tab) return answer();
  window.ddcWasConnected = true;
  sessionStorage.setItem(TAB, JSON.stringify(data.tab));
  // One item for each key, so that two tabs never overwrite each other's.
  if (data.tab.open) localStorage.setItem(prefix + data.tab.open, "");
  for (const key of data.gone) localStorage.removeItem(prefix + key);
  if (data.preload) loadPlotly(data.plotly);
  ignoreRepeats();

  const report = () => data.listed && keys().join() !== data.listed.join() && answer();
  report();
  window.onstorage = report;
}
