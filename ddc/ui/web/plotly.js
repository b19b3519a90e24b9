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
  return {
    family: look.fontFamily,
    color: look.getPropertyValue("--st-text-color") || look.color,
    size: 11,
  };
}

function isDark(element) {
  return getComputedStyle(element).colorScheme === "dark";
}

// A figure comes light, and may say what differs on a dark page. Plotly writes into the layout.
function themed({ data, layout, dark }, inDark) {
  const overrides = inDark && dark ? dark : { data: [], layout: {} };
  return {
    data: data.map((trace, k) => ({ ...trace, ...overrides.data[k] })),
    layout: structuredClone({ ...layout, ...overrides.layout }),
  };
}

// Calls back when the element's width, the window's size or the theme may have changed.
// Returns a function that stops watching.
function watchLook(element, callback) {
  let width = element.clientWidth;
  const size = new ResizeObserver(() => {
    if (!element.clientWidth || element.clientWidth === width) return;
    width = element.clientWidth;
    callback(width);
  });
  size.observe(element);
  // A theme gives the app another class, and need not run the page again.
  const theme = new MutationObserver(() => requestAnimationFrame(callback));
  theme.observe(element.closest("[data-testid=stApp]"), { attributeFilter: ["class"] });
  addEventListener("resize", callback);
  return () => {
    size.disconnect();
    theme.disconnect();
    removeEventListener("resize", callback);
  };
}
