// The explorer. It requests one frame at a time: `ask` takes a JSON message, and returns a promise
// of the controller's answer.

const MOST_PAINTED = 400; // agents in one message, which must stay short
const LONGEST_FRAME = 0.1; // the most seconds of real time that one message catches up on

function unpack(buffer) {
  let at = 4 + new DataView(buffer).getUint32(0, true);
  const state = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, at - 4)));
  if (state.scene?.shape.length === 1) {
    state.scene.places = new Float32Array(buffer, at, 2 * state.scene.shape[0]);
    at += state.scene.places.byteLength;
    state.scene.pairs = new Uint32Array(buffer, at, 2 * state.scene.links);
    at += state.scene.pairs.byteLength;
  }
  return { ...state, frame: new Uint8Array(buffer, at) };
}

class Explorer {
  constructor(parent, ask) {
    Object.assign(this, { ask, queue: [{ hello: true }], playing: false, speed: 1, stepsOwed: 0, frames: 0 });
    this.message = make("p", { class: "message", role: "status" }, "Starting…");
    // Keep key presses from a notebook, which would take them for its shortcuts.
    const quiet = { "data-lm-suppress-shortcuts": "true", onkeydown: (event) => event.stopPropagation() };
    this.root = make("div", { class: "radcore", ...quiet }, this.message);
    parent.append(this.root);
    this.sendQueued();
  }

  build(offer) {
    const button = (words, onclick) => make("button", { type: "button", onclick }, words);
    const reset = (preset) => this.send({ reset: { ...this.panel.waiting }, preset });
    this.playButton = button("Play", () => this.play(!this.playing));
    this.playButton.classList.add("main");
    this.resetButton = button("Reset", () => reset());
    const step = button("Step", () => {
      this.play(false);
      this.send({ steps: 1 });
    });
    const speed = slider("Speed", [-1, 1.5, 0.05], (power) => (this.speed = 10 ** power), (power) => brief(10 ** power));
    speed.set(0);
    const sect = choice(["red", "blue"]);
    this.topic = choice(["all topics, averaged", ...offer.topics]);
    this.tension = make("input", { type: "checkbox" });
    for (const input of [this.topic, this.tension]) input.addEventListener("input", () => this.send({}));
    this.time = make("span", { class: "time", "data-name": "t" });
    this.tensionTop = make("span");
    this.pictures = makePictures(offer.palettes, this.tensionTop, (places) => this.plant(places, sect.value));
    this.curves = new Curves();
    this.script = make("textarea", { readonly: "", hidden: "", rows: 7, wrap: "off", "aria-label": "Script" });
    this.panel = new Panel(offer, {
      change: (name, value) => this.change(name, value),
      preset: reset,
      pending: (is) => {
        this.resetButton.classList.toggle("pending", is);
        setText(this.resetButton, is ? "Reset to apply" : "Reset");
      },
    });
    const copy = button("Copy as script", () => this.send({ script: true }));
    const shown = () => this.pictures.filter((each) => !each.node.hidden);
    const save = button("Save as PNG", () => savePictures(shown(), this.time.textContent));
    const options = [
      withHelp(field("Plant radicals who are", sect), "Click a picture to plant one, or drag to paint many."),
      withHelp(field("Show tension", this.tension), "An agent becomes radical beyond the middle of the scale."),
    ];
    if (offer.topics.length > 1) options.push(withHelp(field("Show beliefs on", this.topic), "Each agent has a belief on each topic."));
    const view = make(
      "div",
      { class: "view" },
      make("div", { class: "row" }, this.playButton, step, this.resetButton, withHelp(speed.node, "How much model time passes in a second."), this.time),
      make("div", { class: "scene" }, make("div", { class: "pictures" }, ...this.pictures.map((each) => each.node)), this.message),
      this.curves.node,
      make("div", { class: "options" }, ...options),
      make("div", { class: "row" }, save, copy),
      this.script,
    );
    this.root.append(view, this.panel.node);
    this.showMessage("");
  }

  showMessage(words, isError = false) {
    setText(this.message, words);
    this.message.classList.toggle("error", isError);
  }

  play(playing) {
    Object.assign(this, { playing, clock: performance.now() });
    if (this.playButton) setText(this.playButton, playing ? "Pause" : "Play");
    this.sendQueued();
  }

  change(name, value) {
    // A slider moves faster than answers arrive, so only its latest value is queued.
    const last = this.queue.at(-1);
    if (last?.values && name in last.values) last.values[name] = value;
    else this.send({ values: { [name]: value } });
  }

  plant(places, sect) {
    if (!Array.isArray(places)) return this.send({ plant: places, sect });
    for (const place of places) {
      const last = this.queue.at(-1);
      if (last?.plant?.length < MOST_PAINTED && last.sect === sect) last.plant.push(place);
      else this.queue.push({ plant: [place], sect });
    }
    this.sendQueued();
  }

  send(message) {
    this.showMessage("");
    this.queue.push(message);
    this.sendQueued();
  }

  stepsDue() {
    const now = performance.now();
    this.stepsOwed += (Math.min((now - this.clock) / 1000, LONGEST_FRAME) * this.speed) / this.dt;
    this.clock = now;
    const steps = Math.floor(this.stepsOwed);
    this.stepsOwed -= steps;
    return Math.min(steps, 100000);
  }

  async sendQueued() {
    if (this.busy) return;
    this.busy = true;
    try {
      while (this.queue.length || this.playing) {
        const message = { ...this.queue.shift(), scene: this.sceneNumber };
        if (this.topic?.selectedIndex > 0) message.topic = this.topic.selectedIndex - 1;
        if (this.tension?.checked) message.tension = true;
        if (this.playing && !message.reset) message.steps ??= this.stepsDue();
        // A hidden page is never painted, so it stops requesting frames.
        const painted = new Promise(requestAnimationFrame);
        this.show(unpack(await this.ask(JSON.stringify(message))));
        if (this.playing && !this.queue.length) await painted;
      }
    } catch (error) {
      this.queue = [];
      this.play(false);
      this.showMessage(`The explorer does not answer: ${error.message}`, true);
    } finally {
      this.busy = false;
    }
  }

  show(state) {
    if (state.offer) this.build(state.offer);
    if (state.scene) {
      const { number, links, all_links } = state.scene;
      this.sceneNumber = number;
      for (const picture of this.pictures) picture.setScene(state.scene);
      if (links < all_links) this.showMessage(`${links} of the ${all_links} links are drawn`);
    }
    this.dt = state.dt;
    const [beliefs, radicals, tensions] = this.pictures;
    const count = state.frame.length / (state.tension_top ? 2 : 1);
    for (const picture of [beliefs, radicals]) picture.draw(state.frame.subarray(0, count));
    tensions.node.hidden = !state.tension_top;
    if (state.tension_top) {
      tensions.draw(state.frame.subarray(count));
      setText(this.tensionTop, `${brief(state.tension_top)}+`);
    }
    this.curves.add(state);
    this.panel.show(state, Object.assign({}, ...this.queue.map((each) => each.values)));
    setText(this.time, `t = ${(state.steps * state.dt).toFixed(state.dt < 0.01 ? 3 : 2)}`);
    this.root.dataset.frames = ++this.frames;
    if (state.error || state.note) this.showMessage(state.error ?? state.note, "error" in state);
    if (state.script) this.copy(state.script);
  }

  async copy(script) {
    Object.assign(this.script, { value: script, hidden: false });
    try {
      await navigator.clipboard.writeText(script);
      this.showMessage("The script is on the clipboard");
    } catch {
      this.script.focus();
      this.script.select();
      this.showMessage("The script is selected below, ready to copy");
    }
  }
}
