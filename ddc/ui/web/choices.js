// A short list of sentences, of which one is chosen. Users' text is only ever set as text.

export default function ({ data, parentElement }) {
  const list = parentElement.querySelector(".ddc-choices");
  list.ariaLabel = data.label;
  list.dataset.kind = data.kind;
  const show = (chosen) => {
    list.chosen = chosen;
    for (const [k, line] of [...list.children].entries()) line.ariaSelected = k === chosen;
    const line = list.children[chosen];
    if (!line) return list.removeAttribute("aria-activedescendant");
    list.setAttribute("aria-activedescendant", line.id);
    // Not scrollIntoView, which would move the page too. The next line stays in sight.
    const next = line.nextElementSibling ?? line;
    const least = Math.min(next.offsetTop + next.offsetHeight - list.clientHeight, line.offsetTop);
    list.scrollTop = Math.min(Math.max(list.scrollTop, least), line.offsetTop);
  };
  const choose = (k) => {
    if (!data.lines[k]) return;
    show(k);
    list.sent = outbox.add({
      type: "focus",
      cell: data.lines[k].target,
      table: data.lines[k].table,
      grid: data.grid,
      scope: data.scope,
    });
  };
  list.replaceChildren(
    ...data.lines.map((line, k) => option(line, `ddc-${data.kind}-${k}`, () => choose(k))),
  );
  list.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    choose((list.chosen ?? -1) + step);
  };
  // An answer to an earlier click must not take the choice back.
  const isBehind = list.sent && !outbox.isAcknowledged(list.sent, data.acknowledged);
  show(
    isBehind
      ? data.lines.findIndex(
          ({ target, table }) => `${target}` === `${list.sent.cell}` && table === list.sent.table,
        )
      : data.chosen,
  );
}

function option({ lead, text, tail, look }, id, onclick) {
  const line = Object.assign(document.createElement("div"), {
    role: "option",
    className: look,
    title: text,
    id,
    onclick,
  });
  for (const [className, textContent] of Object.entries({ lead, text, tail })) {
    line.append(Object.assign(document.createElement("span"), { className, textContent }));
  }
  return line;
}
