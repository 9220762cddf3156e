// Plots the observables over time. Old points are thinned out, so that memory stays bounded.

const MOST_POINTS = 600;
const SERIES = { radical_fraction: ["radical fraction", "#d55e00"], polarity: ["polarity", "#3d9bd6"] };

class Curves {
  constructor() {
    this.points = [];
    this.series = Object.entries(SERIES).map(([name, [words, colour]]) => ({
      name,
      line: make("polyline", { stroke: colour, class: name }),
      key: swatch(colour, `${words} `, `line ${name}`),
      value: make("span", { "data-name": name }),
    }));
    for (const { key, value } of this.series) key.append(value);
    const look = { viewBox: "0 0 1000 100", preserveAspectRatio: "none", role: "img" };
    const plot = make("svg", { ...look, "aria-label": "Radical fraction and polarity over time" }, ...this.series.map((each) => each.line));
    this.first = make("span");
    this.last = make("span");
    this.node = make(
      "figure",
      { class: "curves" },
      make("div", { class: "legend" }, ...this.series.map((each) => each.key)),
      make("div", { class: "plot" }, make("div", { class: "ticks" }, make("span", {}, "1"), make("span", {}, "0")), plot),
      make("div", { class: "times" }, this.first, "time t", this.last),
    );
  }

  add(state) {
    const t = state.steps * state.dt;
    if (state.run !== this.run || t < this.points.at(-1)?.t) this.points = [];
    this.run = state.run;
    const start = this.points[0]?.t ?? t;
    const span = Math.max(10, 10 * 2 ** Math.ceil(Math.log2((t - start) / 10)));
    // The newest point stays only once it is far enough from the one before.
    const gap = (2 * span) / MOST_POINTS;
    if (this.points.length > 1 && this.points.at(-1).t - this.points.at(-2).t < gap) this.points.pop();
    if (this.points.length >= MOST_POINTS) this.points = this.points.filter((_, k) => k % 2 === 0);
    this.points.push({ t, radical_fraction: state.radical_fraction, polarity: state.polarity });
    for (const { name, line, value } of this.series) {
      const places = this.points.map((each) => `${((1000 * (each.t - start)) / span).toFixed(1)},${(99 - 98 * each[name]).toFixed(1)}`);
      line.setAttribute("points", places.join(" "));
      setText(value, state[name].toFixed(3));
    }
    setText(this.first, String(Number(start.toFixed(2))));
    setText(this.last, String(Number((start + span).toFixed(2))));
  }
}
