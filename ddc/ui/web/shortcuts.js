// What Streamlit's own shortcuts need in order to work everywhere, and only once.

function watchShortcuts() {
  if (window.ddcWatchesShortcuts) return;
  window.ddcWatchesShortcuts = true;
  watchBoxes();
  ignoreRepeats();
  addEventListener("keydown", passFromLists, true);
  addEventListener("keydown", moveFocus);
  addEventListener("click", releaseArrows, true);
}

function ignore(event) {
  event.preventDefault();
  event.stopImmediatePropagation();
}

const isTyping = (event) => event.target.closest?.("input, textarea, .ddc-grid");

// A decision or answer moves on to the next, which a double click or held key must not settle too.
function ignoreRepeats() {
  const SAME_PRESS_MS = 350;
  let pressed = -Infinity;
  const onClick = (event) => {
    if (!event.target.closest?.("[data-testid=stFormSubmitButton], [class*=st-key-answer_]")) {
      return;
    }
    if (event.detail > 1 && event.timeStamp - pressed < SAME_PRESS_MS) return ignore(event);
    pressed = event.timeStamp;
  };
  const onKey = (event) => {
    if (event.repeat && /^[ubkdamf]$/i.test(event.key) && !isTyping(event)) ignore(event);
  };
  addEventListener("click", onClick, true);
  addEventListener("keydown", onKey, true);
}

// Streamlit's grid keeps the keys for itself once it was clicked.
function passFromLists(event) {
  const isShortcut =
    /^([a-z]|ArrowLeft|ArrowRight)$/i.test(event.key) && !event.ctrlKey && !event.metaKey;
  if (!isShortcut || isTyping(event) || !event.target.closest?.("[class*=st-key-listed_]")) return;
  ignore(event);
  event.target.blur();
  const { key, code, keyCode, shiftKey, repeat } = event;
  document.body.dispatchEvent(
    new KeyboardEvent("keydown", { key, code, keyCode, shiftKey, repeat, bubbles: true }),
  );
}

// Tabs and switches keep the arrow keys too. After a click, they give them back to the page.
function releaseArrows({ detail, target }) {
  const control = detail && target.closest?.("[role=tab], [data-testid=stButtonGroup] button");
  if (control) setTimeout(() => control.blur());
}

function moveFocus(event) {
  if (
    event.key === "Escape" &&
    event.target.closest?.(".st-key-inspector input, [role=tab], [data-testid=stButtonGroup]")
  ) {
    event.target.blur();
  }
  const targets = { s: ".ddc-sheet [role=grid]", v: "[class*=st-key-value_] input" };
  if (isTyping(event) || event.ctrlKey || event.metaKey || event.altKey) return;
  const target = targets[event.key] && document.querySelector(targets[event.key]);
  if (!target) return;
  event.preventDefault();
  target.focus();
}
