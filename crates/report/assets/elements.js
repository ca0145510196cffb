// Builds elements. A string child always becomes a text node, which keeps users' text as text.

const byId = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value != null) node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return node;
}

// `el("td.quiet", { title, click() {} }, children…)`; the attributes may be left out.
function el(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes.filter(Boolean));
  return fill(node, rest[0]?.constructor === Object ? rest.shift() : {}, rest);
}

function shape(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function replace(node, ...children) {
  node.replaceChildren();
  fill(node, {}, children);
}

const number = (value) => value.toLocaleString("en-US");
const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;
const ratio = (value) => (value == null ? "–" : value.toFixed(4));
const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
const badge = (tone, text) => el(`span.badge.${tone}`, text);
const card = (title, ...children) => el("section.card", el("h3", title), children);

// A table whose columns from `firstNumber` on hold numbers.
function grid(headers, rows, firstNumber = headers.length) {
  const align = (at) => (at >= firstNumber ? "number" : "");
  const head = el("tr", headers.map((header, at) => el(`th.${align(at)}`, { scope: "col" }, header)));
  const body = rows.map((row) => el("tr", row.map((cell, at) => el(`td.${align(at)}`, cell))));
  return el("div.scrolls", el("table", el("thead", head), el("tbody", body)));
}

// Shows `size` items at a time. `reveal(index)` on the result turns to that item's page.
function paged(items, size, label, render) {
  const [body, position] = [el("div.page"), el("span.quiet", { role: "status" })];
  const last = Math.max(0, Math.ceil(items.length / size) - 1);
  let current = -1;
  // The buttons are never truly disabled, as that would drop the keyboard's focus.
  const button = (text, step) => el("button", { "aria-label": `${text} ${label}`, click: () => turn(current + step) }, text);
  const [back, forth] = [button("Previous", -1), button("Next", 1)];
  function turn(to) {
    if (to === current || to < 0 || to > last) return;
    current = to;
    const shown = items.slice(to * size, (to + 1) * size);
    replace(body, render(shown));
    body.scrollTop = 0;
    position.textContent = `${number(to * size + 1)}–${number(to * size + shown.length)} of ${number(items.length)}`;
    back.setAttribute("aria-disabled", to === 0);
    forth.setAttribute("aria-disabled", to === last);
  }
  turn(0);
  const whole = el("div.paged", body, last > 0 && el("div.pager", back, position, forth));
  return Object.assign(whole, { reveal: (index) => turn(Math.floor(index / size)) });
}

// A disclosure whose content is built when it is first opened.
function lazy(summary, content) {
  const details = el("details", el("summary", summary));
  details.addEventListener("toggle", () => fill(details, {}, [content()]), { once: true });
  return details;
}

