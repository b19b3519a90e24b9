// A card for each sheet, with a small cell map of its tables. Users' text is only ever set as text.

const SVG = "http://www.w3.org/2000/svg";

export default function ({ data, parentElement }) {
  const open = (message) => outbox.add({ ...message, type: "open", grid: data.grid, scope: data.scope });
  parentElement
    .querySelector(".ddc-overview")
    .replaceChildren(...data.sheets.map((sheet) => card(sheet, open)));
}

function card({ name, count, look, box, tables, first }, open) {
  const button = Object.assign(document.createElement("button"), {
    className: look,
    title: name,
    disabled: first === null,
    onclick: (event) => open({ table: event.target.closest("svg")?.table ?? first }),
  });
  const map = drawn("svg", { viewBox: box.join(" "), preserveAspectRatio: "none", "aria-hidden": true });
  map.append(...tables.map(thumbnail));
  button.append(element("name", { textContent: name }), map, element("count", { textContent: count }));
  return button;
}

function thumbnail({ number, box: [x, y, width, height], size, paths }) {
  const viewBox = `0 0 ${size.join(" ")}`;
  const table = drawn("svg", { x, y, width, height, viewBox, preserveAspectRatio: "none" });
  table.table = number;
  table.append(...Object.entries(paths).map(([look, d]) => drawn("path", { class: look, d })));
  return table;
}

function drawn(tag, attributes) {
  const shape = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  return shape;
}
