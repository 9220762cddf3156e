// These files are joined into one module, in the order of assets.py.

// Creates an element. String children become text, never HTML.
function make(tag, attributes = {}, ...children) {
  const node = ["svg", "polyline"].includes(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

function brief(number) {
  return String(Number(number.toPrecision(3)));
}

function swatch(background, words, kind = "") {
  const colour = make("span", { class: `swatch ${kind}` });
  colour.style.background = background;
  return make("span", { class: "key" }, colour, words);
}
