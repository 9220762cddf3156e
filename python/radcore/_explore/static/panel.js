// The settings: rules, which act at once, and the start, which waits for a reset.

function slider(words, [min, max, step], oninput, shown = brief, whenMany = "by agent") {
  const input = make("input", { type: "range", min, max, step, "aria-label": words });
  const text = make("span", { class: "value" });
  const showValue = (value) => {
    setText(text, value === null ? whenMany : shown(value));
    input.setAttribute("aria-valuetext", text.textContent);
  };
  input.addEventListener("input", () => {
    showValue(input.valueAsNumber);
    oninput(input.valueAsNumber);
  });
  function set(value) {
    input.disabled = value === null;
    if (value !== null) Object.assign(input, { min: Math.min(min, value), max: Math.max(max, value), value });
    showValue(value);
  }
  return { node: make("label", { class: "slider" }, make("span", {}, words), text, input), input, set };
}

function field(words, input) {
  input.setAttribute("aria-label", words);
  return make("label", { class: "field" }, words, input);
}

function choice(names) {
  return make("select", {}, ...names.map((name) => make("option", {}, name)));
}

// Puts a sentence of help under a control, where screen readers find it too.
function withHelp(node, sentence) {
  // A notebook may show several explorers.
  const id = `radcore-help-${Math.random().toString(36).slice(2)}`;
  node.querySelector("input, select").setAttribute("aria-describedby", id);
  return make("div", { class: "control" }, node, make("p", { class: "help", id }, sentence));
}

class Panel {
  constructor({ words, sliders, presets, given, largest_size }, { change, preset, pending }) {
    Object.assign(this, { pending, presets, waiting: {} });
    const explained = (name, node) => withHelp(node, words[name][1]);
    this.sliders = Object.entries(sliders).map(([name, range]) => [
      name,
      slider(words[name][0], range, (value) => change(name, value), brief, name === "stance" ? "by topic" : undefined),
    ]);
    this.ratio = slider(words.ratio[0], [0, 2, 0.01], (value) => this.defer("ratio", value));
    this.inputs = {
      rng: make("input", { type: "number", min: 0, step: 1 }),
      size: make("input", { type: "number", min: 3, max: largest_size, step: 1 }),
      method: choice(["graded", "fixed"]),
    };
    const start = Object.entries(this.inputs).map(([name, input]) => {
      input.addEventListener("input", () => this.defer(name, input.value && name !== "method" ? Number(input.value) : input.value));
      return explained(name, field(words[name][0], input));
    });
    const buttons = Object.keys(presets).map((name) => {
      const onclick = () => {
        preset(name);
        this.advise(name);
      };
      return make("button", { type: "button", onclick }, name[0].toUpperCase() + name.slice(1));
    });
    this.advice = make("div", { class: "advice", "aria-live": "polite" });
    if (given) this.advice.append(make("p", {}, "A preset gives your simulation its rules. The advice is for the paper's lattice."));
    else this.advise("seeded");
    const box = (title, ...parts) => make("fieldset", {}, make("legend", {}, title), ...parts);
    this.node = make(
      "div",
      { class: "panel" },
      box("Presets, which start again", make("div", { class: "row" }, ...buttons), this.advice),
      box("Rules, which act at once", ...this.sliders.map(([name, each]) => explained(name, each.node))),
      given ? box("Start", make("p", {}, given)) : box("Start, which waits for Reset", explained("ratio", this.ratio.node), ...start),
    );
  }

  advise(name) {
    const line = (opening, k) => make("p", {}, make("b", {}, opening), ` ${this.presets[name][k]}`);
    this.advice.replaceChildren(line("Notice:", 0), line("Try:", 1));
  }

  defer(name, value) {
    this.waiting[name] = value;
    this.pending(true);
  }

  // `unsent` holds the sliders that have moved since this state was requested.
  show(state, unsent) {
    for (const [name, each] of this.sliders) if (!(name in unsent)) each.set(state.values[name]);
    if (!state.start) return;
    for (const name in this.waiting) if (this.waiting[name] === state.start[name]) delete this.waiting[name];
    this.pending(Object.keys(this.waiting).length > 0);
    if (!("ratio" in this.waiting)) this.ratio.set(state.start.ratio);
    for (const [name, input] of Object.entries(this.inputs)) {
      if (!(name in this.waiting) && input.value !== String(state.start[name])) input.value = state.start[name];
    }
  }
}
