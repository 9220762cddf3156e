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

class Panel {
  constructor(offer, { change, preset, pending }) {
    this.pending = pending;
    this.waiting = {};
    this.sliders = Object.entries(offer.sliders).map(([name, [words, symbol, ...range]]) => [
      name,
      slider(`${words} ${symbol}`, range, (value) => change(name, value), brief, name === "stance" ? "by topic" : undefined),
    ]);
    this.ratio = slider("Starting red-to-blue ratio R(0)", [0, 2, 0.01], (value) => this.defer("ratio", value));
    this.inputs = {
      rng: make("input", { type: "number", min: 0, step: 1 }),
      size: make("input", { type: "number", min: 3, max: offer.largest_size, step: 1 }),
      method: choice(["graded", "fixed"]),
    };
    for (const [name, input] of Object.entries(this.inputs)) {
      input.addEventListener("input", () => this.defer(name, input.value && name !== "method" ? Number(input.value) : input.value));
    }
    const { rng, size, method } = this.inputs;
    this.legend = make("legend");
    this.start = make("fieldset", {}, this.legend, this.ratio.node, make("div", { class: "row" }, field("Seed", rng), field("Size N", size), field("Method", method)));
    const buttons = offer.presets.map((name) =>
      make("button", { type: "button", onclick: () => preset(name) }, name[0].toUpperCase() + name.slice(1)),
    );
    this.node = make(
      "div",
      { class: "panel" },
      make("fieldset", {}, make("legend", {}, "Presets: start again"), make("div", { class: "row" }, ...buttons)),
      make("fieldset", {}, make("legend", {}, "Rules: act at once"), ...this.sliders.map(([, each]) => each.node)),
      this.start,
    );
  }

  defer(name, value) {
    this.waiting[name] = value;
    this.pending(true);
  }

  // `unsent` holds the sliders that have moved since this state was requested.
  show(state, unsent) {
    for (const [name, each] of this.sliders) if (!(name in unsent)) each.set(state.values[name]);
    this.start.disabled = !state.start;
    setText(this.legend, state.start ? "Start: needs a reset" : `Start: your own simulation, by the ${state.method} method`);
    for (const part of this.start.children) part.hidden = !state.start && part !== this.legend;
    if (!state.start) return;
    for (const name in this.waiting) if (this.waiting[name] === state.start[name]) delete this.waiting[name];
    this.pending(Object.keys(this.waiting).length > 0);
    if (!("ratio" in this.waiting)) this.ratio.set(state.start.ratio);
    for (const [name, input] of Object.entries(this.inputs)) {
      if (!(name in this.waiting) && input.value !== String(state.start[name])) input.value = state.start[name];
    }
  }
}
