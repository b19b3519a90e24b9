// The boxes beside the sheet are made anew for each cell. One that is being typed in hands its text
// and the keyboard to its successor, or else the rest of a note would be taken for shortcuts.

const BOX = /st-key-(note|value)_/;
const WAIT_MS = 2000; // for a successor, after the last key

function watchBoxes() {
  let box = null;
  let kind;
  let submitted = "";
  let timer;
  const kindOf = (target) =>
    target.matches?.(".st-key-inspector input") &&
    BOX.exec(target.closest("[class*=st-key-]").className)?.[1];
  const watcher = new MutationObserver(() => {
    if (!box.isConnected) handOver();
  });
  const text = () => box.value.slice(box.value.startsWith(submitted) ? submitted.length : 0);

  function stopTimer() {
    clearTimeout(timer);
    timer = undefined;
  }

  function follow({ target }) {
    if (target === box || !kindOf(target)) return;
    box = target;
    kind = kindOf(target);
    stopTimer();
    submitted = target.submitted ?? "";
    watcher.observe(document.body, { childList: true, subtree: true });
  }

  function release() {
    if (box && !box.isConnected && text()) {
      outbox.notify(`"${text()}" was not entered, as its box has gone.`);
    }
    box = null;
    stopTimer();
    watcher.disconnect();
  }

  function handOver() {
    const successor = document.querySelector(`.st-key-inspector [class*=st-key-${kind}_] input`);
    const typed = text();
    if (!successor) {
      timer ??= setTimeout(release, WAIT_MS);
      return;
    }
    successor.focus({ preventScroll: true });
    // React hears of a value only through the element's own setter and an event.
    Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(successor, typed);
    successor.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function onKey(event) {
    if (!box) return;
    if (box.isConnected) {
      // After Enter the keys are shortcuts again, unless more is typed.
      if (event.key === "Enter") {
        box.submitted = box.value;
        release();
      }
    } else if (event.key === "Escape") {
      release();
    } else {
      if ([...event.key].length === 1) box.value += event.key;
      clearTimeout(timer);
      timer = setTimeout(release, WAIT_MS);
      ignore(event);
    }
  }

  function onPress({ target }) {
    if (target !== box) release();
    follow({ target });
  }

  function onFocusOut({ target }) {
    setTimeout(() => {
      if (target === box && box.isConnected && document.activeElement !== box) release();
    });
  }

  addEventListener("focusin", follow, true);
  addEventListener("input", follow, true);
  addEventListener("keydown", onKey, true);
  addEventListener("pointerdown", onPress, true);
  addEventListener("focusout", onFocusOut, true);
}
