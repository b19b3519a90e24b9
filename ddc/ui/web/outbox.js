// What the visitor did in a grid, kept and repeated until the server confirms it.
// It belongs to the tab, so it outlasts a change of page, a reload and a restart of the server.

const STORED = "ddc-outbox";
const NOTICE_MS = { warning: 12000, done: 5000 }, PATIENCE_MS = 3000, MOST_NOTICES = 3;
const REPLACEABLE = ["focus", "window"]; // only the latest of each matters

class Outbox {
  sender = Math.random().toString(36).slice(2);
  count = 0;
  acts = JSON.parse(sessionStorage.getItem(STORED) ?? "[]").map((act) => ({ ...act, number: ++this.count }));
  confirmed = 0;
  confirmedEarlier = 0; // by a server that has since stopped
  notice = element("ddc-notice", { role: "alert", onclick: () => this.notice.replaceChildren(this.delay) });
  delay = this.notice.appendChild(element("delay"));

  constructor() {
    // Sent later, an act would call off the change of page that this press may start.
    addEventListener("pointerdown", () => this.timer && this.flush(), true);
    addEventListener("beforeunload", (event) => this.entries.length && event.preventDefault());
  }

  get entries() {
    return this.acts.filter(({ type }) => type === "edit");
  }

  add(act, delay = 0) {
    this.acts = this.acts.filter(({ type }) => type !== act.type || !REPLACEABLE.includes(type));
    this.acts.push((act = { ...act, number: ++this.count }));
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.flush(), delay);
    if (act.type === "edit") this.keep();
    return act;
  }

  flush() {
    this.timer = clearTimeout(this.timer);
    if (this.acts.length) this.send?.({ sender: this.sender, token: this.token, acts: this.acts });
  }

  // Whether the server had carried out this act when it drew something.
  isHeard({ number }, [sender, last]) {
    return number <= this.confirmedEarlier || (sender === this.sender && number <= last);
  }

  hear({ token, heard, told }, send, home) {
    const isNewLink = token !== this.token || home !== this.home;
    if (token !== this.token) this.confirmedEarlier = this.confirmed;
    Object.assign(this, { token, send, home });
    if (!this.notice.isConnected) home.append(this.notice);
    if (heard[0] === this.sender) {
      for (const [number, text, look] of told) if (number > this.confirmed) this.tell(text, look);
      this.confirmed = Math.max(this.confirmed, heard[1]);
    }
    this.acts = this.acts.filter(({ number }) => number > this.confirmed);
    this.keep();
    if (isNewLink) this.flush();
  }

  keep() {
    this.patience = clearTimeout(this.patience);
    const cells = this.entries.reduce((sum, { texts }) => sum + texts.flat().length, 0);
    const say = () => (this.delay.textContent = cells ? `Not saved yet: ${cells} ${cells > 1 ? "cells" : "cell"}. What you typed is entered as soon as the app answers.` : "");
    if (!cells || this.delay.textContent) say();
    else this.patience = setTimeout(say, PATIENCE_MS);
    try {
      sessionStorage.setItem(STORED, JSON.stringify(this.entries));
    } catch {
      sessionStorage.removeItem(STORED); // too large to store, but it is still sent
    }
  }

  tell(textContent, look = "warning") {
    const line = element(look, { textContent });
    this.notice.append(line);
    [...this.notice.querySelectorAll(`.${look}`)].slice(0, -MOST_NOTICES).forEach((each) => each.remove());
    setTimeout(() => line.remove(), NOTICE_MS[look]);
  }
}

const outbox = (window.ddcOutbox ??= new Outbox());
