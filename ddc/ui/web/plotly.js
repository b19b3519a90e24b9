// Shared by the components: plotly.js from this server, and the page's theme.

function loadPlotly(url) {
  window.ddcPlotly ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: url, onerror: reject });
    script.onload = () => resolve(window.Plotly);
    document.head.append(script);
  });
  return window.ddcPlotly;
}

function themedFont(element) {
  const look = getComputedStyle(element);
  return { family: look.fontFamily, color: look.getPropertyValue("--st-text-color") || look.color, size: 11 };
}

// Calls back when the width changes, but not for the first measure.
function watchWidth(element, callback) {
  let width = element.clientWidth;
  const observer = new ResizeObserver(() => {
    if (element.clientWidth && element.clientWidth !== width) callback((width = element.clientWidth));
  });
  observer.observe(element);
  return observer;
}
