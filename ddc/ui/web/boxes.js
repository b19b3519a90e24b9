// The boxes beside the sheet are made anew for each cell. One that is being typed in hands its text and
// the keyboard to its successor, or else the rest of a note would be taken for shortcuts.

const BOX = /st-key-(note|value)_/;
const WAIT_MS = 2000; // for a successor, after the last key

function watchBoxes() {
  let box = null, kind, submitted = "", timer;
  const kindOf = (target) => target.matches?.(".st-key-inspector input") && BOX.exec(target.closest("[class*=st-key-]").className)?.[1];
  const watcher = new MutationObserver(() => box.isConnected || handOver());
  const text = () => box.value.slice(box.value.startsWith(submitted) ? submitted.length : 0);

  function follow({ target }) {
    if (target === box || !kindOf(target)) return;
    [box, kind, timer] = [target, kindOf(target), clearTimeout(timer)];
    submitted = target.submitted ?? "";
    watcher.observe(document.body, { childList: true, subtree: true });
  }

  function release() {
    if (box && !box.isConnected && text()) outbox.notify(`"${text()}" was not entered, as its box has gone.`);
    [box, timer] = [null, clearTimeout(timer)];
    watcher.disconnect();
  }

  function handOver() {
    const successor = document.querySelector(`.st-key-inspector [class*=st-key-${kind}_] input`), typed = text();
    if (!successor) return (timer ??= setTimeout(release, WAIT_MS));
    successor.focus({ preventScroll: true });
    // React hears of a value only through the element's own setter and an event.
    Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(successor, typed);
    successor.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function onKey(event) {
    if (!box) return;
    if (box.isConnected) {
      // After Enter the keys are shortcuts again, unless more is typed.
      if (event.key === "Enter") (box.submitted = box.value), release();
    } else if (event.key === "Escape") release();
    else {
      if ([...event.key].length === 1) box.value += event.key;
      clearTimeout(timer);
      timer = setTimeout(release, WAIT_MS);
      ignore(event);
    }
  }

  addEventListener("focusin", follow, true);
  addEventListener("input", follow, true);
  addEventListener("keydown", onKey, true);
  addEventListener("pointerdown", ({ target }) => (target === box || release(), follow({ target })), true);
  addEventListener("focusout", ({ target }) => setTimeout(() => target === box && box.isConnected && document.activeElement !== box && release()), true);
}
