// On every page: sends the outbox to the server, and starts the downloads that the server has made.

const started = (window.ddcStartedDownloads ??= new Set());

export default function ({ data, parentElement, setStateValue }) {
  outbox.receive(
    data,
    (batch) => setStateValue("batch", batch),
    parentElement.querySelector(".ddc-exchange"),
  );
  for (const key of data.downloads) {
    if (started.has(key)) continue;
    started.add(key);
    startDownload(key);
  }
}

// Streamlit loads the code of a download button when it first shows one.
function startDownload(key) {
  const press = () => {
    const button = document.querySelector(`.st-key-${key} button`);
    if (!button) return;
    watcher.disconnect();
    button.click();
  };
  const watcher = new MutationObserver(press);
  watcher.observe(document.body, { childList: true, subtree: true });
  press();
}
