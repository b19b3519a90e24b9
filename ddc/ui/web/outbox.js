// What the visitor did in a grid, kept and repeated until the server confirms it.
// It belongs to the tab, so it outlasts a change of page, a reload and a restart of the server.

const STORED = "ddc-outbox";
const NOTICE_MS = { warning: 12000, done: 5000 };
const PATIENCE_MS = 3000;
const MOST_NOTICES = 3;
const REPLACEABLE = ["focus", "window"]; // only the latest of each matters

class Outbox {
  sender = Math.random().toString(36).slice(2);
  count = 0;
  messages = JSON.parse(sessionStorage.getItem(STORED) ?? "[]").map((message) => ({
    ...message,
    number: ++this.count,
  }));
  confirmed = 0;
  confirmedEarlier = 0; // by a server that has since stopped
  notice = element("ddc-notice", {
    role: "alert",
    onclick: () => this.notice.replaceChildren(this.delay),
  });
  delay = this.notice.appendChild(element("delay"));

  constructor() {
    // Sent later, a message would call off the change of page that this press may start.
    addEventListener(
      "pointerdown",
      () => {
        if (this.timer) this.flush();
      },
      true,
    );
    addEventListener("beforeunload", (event) => {
      if (this.entries.length) event.preventDefault();
    });
  }

  get entries() {
    return this.messages.filter(({ type }) => type === "edit");
  }

  add(message, delay = 0) {
    this.messages = this.messages.filter(
      ({ type }) => type !== message.type || !REPLACEABLE.includes(type),
    );
    message = { ...message, number: ++this.count };
    this.messages.push(message);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.flush(), delay);
    if (message.type === "edit") this.keep();
    return message;
  }

  flush() {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.messages.length) {
      this.send?.({ sender: this.sender, token: this.token, messages: this.messages });
    }
  }

  // Whether the server had carried out this message when it drew something.
  isAcknowledged({ number }, [sender, last]) {
    return number <= this.confirmedEarlier || (sender === this.sender && number <= last);
  }

  receive({ token, acknowledged, notices }, send, home) {
    const isNewLink = token !== this.token || home !== this.home;
    if (token !== this.token) this.confirmedEarlier = this.confirmed;
    Object.assign(this, { token, send, home });
    if (!this.notice.isConnected) home.append(this.notice);
    if (acknowledged[0] === this.sender) {
      for (const [number, text, look] of notices) {
        if (number > this.confirmed) this.notify(text, look);
      }
      this.confirmed = Math.max(this.confirmed, acknowledged[1]);
    }
    this.messages = this.messages.filter(({ number }) => number > this.confirmed);
    this.keep();
    if (isNewLink) this.flush();
  }

  keep() {
    clearTimeout(this.patience);
    const cells = this.entries.reduce((sum, { texts }) => sum + texts.flat().length, 0);
    const amount = `${cells} ${cells > 1 ? "cells" : "cell"}`;
    const warning = `Not saved yet: ${amount}. What you typed is entered as soon as the app answers.`;
    const showDelay = () => {
      this.delay.textContent = cells ? warning : "";
    };
    if (!cells || this.delay.textContent) showDelay();
    else this.patience = setTimeout(showDelay, PATIENCE_MS);
    try {
      sessionStorage.setItem(STORED, JSON.stringify(this.entries));
    } catch {
      sessionStorage.removeItem(STORED); // too large to store, but it is still sent
    }
  }

  notify(textContent, look = "warning") {
    const line = element(look, { textContent });
    this.notice.append(line);
    [...this.notice.querySelectorAll(`.${look}`)]
      .slice(0, -MOST_NOTICES)
      .forEach((old) => old.remove());
    setTimeout(() => line.remove(), NOTICE_MS[look]);
  }
}

const outbox = (window.ddcOutbox ??= new Outbox());
