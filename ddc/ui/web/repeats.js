// A decision or an answer moves on to the next, which a double click or a held key must not settle too.
function ignoreRepeats() {
  const SAME_PRESS_MS = 350;
  if (window.ddcIgnoresRepeats) return;
  window.ddcIgnoresRepeats = true;
  const ignore = (event) => (event.preventDefault(), event.stopImmediatePropagation());
  let pressed = -Infinity;
  const onClick = (event) => {
    if (!event.target.closest?.("[data-testid=stFormSubmitButton], [class*=st-key-answer_]")) return;
    if (event.detail > 1 && event.timeStamp - pressed < SAME_PRESS_MS) return ignore(event);
    pressed = event.timeStamp;
  };
  const onKey = (event) => {
    if (event.repeat && /^[ubkd]$/i.test(event.key) && !event.target.closest?.("input, textarea")) ignore(event);
  };
  addEventListener("click", onClick, true);
  addEventListener("keydown", onKey, true);
}
