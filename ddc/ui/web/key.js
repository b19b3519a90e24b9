// Holds the keys to this browser's projects, and to the one that this tab has open.
// They go nowhere but to this app's server, and never into a URL.

const TAB = "ddc-tab";
const TOKEN = "ddc-token";

// The address that `ddc app FILE` prints ends in a secret. It moves from the address bar to the
// tab's storage, until the server has taken it.
function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token === null) return;
  sessionStorage.setItem(TOKEN, token);
  history.replaceState(history.state, "", location.pathname + location.search);
}

export default function ({ data, setStateValue }) {
  const prefix = `ddc-project:${data.storage}:`;
  const keys = () =>
    Object.keys(localStorage)
      .filter((name) => name.startsWith(prefix))
      .map((name) => name.slice(prefix.length))
      .sort();
  // The question is echoed, since a server that has restarted is sent the last answer again.
  const answer = () => {
    const tab = JSON.parse(sessionStorage.getItem(TAB));
    const asked = { question: data.question, at: Date.now(), again: !!window.ddcWasConnected };
    const revisions = Object.fromEntries(
      keys().map((key) => [key, localStorage.getItem(prefix + key)]),
    );
    setStateValue("held", {
      ...tab,
      ...asked,
      keys: revisions,
      token: sessionStorage.getItem(TOKEN),
    });
  };

  // Pasted into a tab that shows the app, the address loads no page by itself.
  window.onhashchange = () => {
    if (location.hash.startsWith("#token=")) location.reload();
  };
  if (!data.tab) {
    takeToken();
    return answer();
  }
  sessionStorage.removeItem(TOKEN);
  window.ddcWasConnected = true;
  sessionStorage.setItem(TAB, JSON.stringify(data.tab));
  // One item for each key, so that two tabs never overwrite each other's.
  if (data.tab.open) localStorage.setItem(prefix + data.tab.open, data.revision);
  for (const key of data.gone) localStorage.removeItem(prefix + key);
  if (data.preload) loadPlotly(data.plotly);
  watchShortcuts();

  // An answer redraws the page, which so follows what this browser's other tabs do.
  const isListStale = () => data.listed && keys().join() !== data.listed.join();
  if (isListStale()) answer();
  window.onstorage = ({ key, newValue }) => {
    if (isListStale() || (key === prefix + data.tab.open && newValue !== data.revision)) answer();
  };
}
