// One picture of the society. A frame has a byte for each agent, which indexes the palette.

const NETWORK_PIXELS = 800;
const SHORTEST_DRAG = 4; // pixels; anything less is a click by an unsteady hand
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

class Picture {
  // `plant` takes the place of one agent, or a list of them.
  constructor(title, palette, legend, plant) {
    Object.assign(this, { title, palette });
    const bytes = palette.flatMap((hex) => [1, 3, 5].map((at) => parseInt(hex.substr(at, 2), 16)).concat(255));
    this.pixels = new Uint32Array(Uint8Array.from(bytes).buffer);
    this.links = make("canvas", { "aria-hidden": "true" });
    this.cursor = make("span", { class: "cursor" });
    this.canvas = make("canvas", {
      tabindex: 0,
      role: "application",
      "aria-label": `${title}. Arrow keys choose an agent, and Enter plants a radical.`,
      onclick: (event) => this.hasDragged || plant(this.pointAt(this.placeUnder(event))),
      onpointerdown: (event) => {
        if (event.button !== 0) return;
        this.canvas.setPointerCapture(event.pointerId);
        Object.assign(this, { dragFrom: event, hasDragged: false });
      },
      onpointermove: (event) => this.dragFrom && this.dragTo(event, plant),
      onlostpointercapture: () => (this.dragFrom = null),
      onkeydown: (event) => {
        if (event.key in ARROWS) this.move(...ARROWS[event.key], event.shiftKey ? 10 : 1);
        else if (event.key === "Enter" || event.key === " ") plant(this.place);
        else return;
        event.preventDefault();
      },
    });
    this.stage = make("div", { class: "stage" }, this.links, this.canvas, this.cursor);
    this.node = make("figure", {}, make("figcaption", {}, title), this.stage, make("div", { class: "legend" }, ...legend));
  }

  setScene(scene) {
    const isNew = String(scene.shape) !== String(this.scene?.shape);
    this.scene = scene;
    const [height, width] = scene.places ? [NETWORK_PIXELS, NETWORK_PIXELS] : scene.shape;
    Object.assign(this.canvas, { width, height });
    Object.assign(this.links, scene.places ? { width, height } : { width: 1, height: 1 });
    this.stage.classList.toggle("lattice", !scene.places);
    this.stage.style.aspectRatio = `${width} / ${height}`;
    this.stage.style.width = `${100 * Math.min(1, (1.5 * width) / height)}%`;
    if (scene.places) this.drawLinks();
    else this.image = new ImageData(width, height);
    if (isNew) this.pointAt(scene.places ? 0 : (height >> 1) * width + (width >> 1));
  }

  drawLinks() {
    const { places, pairs } = this.scene;
    const context = this.links.getContext("2d");
    const at = (end) => [places[2 * pairs[end]] * NETWORK_PIXELS, places[2 * pairs[end] + 1] * NETWORK_PIXELS];
    context.strokeStyle = "#999";
    context.globalAlpha = Math.min(1, 40 / Math.sqrt(pairs.length + 1));
    for (let end = 0; end < pairs.length; end += 2) {
      context.beginPath();
      context.moveTo(...at(end));
      context.lineTo(...at(end + 1));
      context.stroke();
    }
  }

  draw(frame) {
    const context = this.canvas.getContext("2d");
    const { places } = this.scene;
    if (!places) {
      const pixels = new Uint32Array(this.image.data.buffer);
      for (let k = 0; k < frame.length; k++) pixels[k] = this.pixels[frame[k]];
      context.putImageData(this.image, 0, 0);
      return;
    }
    const radius = Math.max(1, Math.min(12, 130 / Math.sqrt(frame.length)));
    context.clearRect(0, 0, NETWORK_PIXELS, NETWORK_PIXELS);
    context.strokeStyle = "#4d4d4d";
    context.lineWidth = radius / 8;
    for (let k = 0; k < frame.length; k++) {
      const x = places[2 * k] * NETWORK_PIXELS;
      const y = places[2 * k + 1] * NETWORK_PIXELS;
      context.fillStyle = this.palette[frame[k]];
      if (radius < 2.5) {
        context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
        continue;
      }
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
    }
  }

  placeUnder(event) {
    const box = this.canvas.getBoundingClientRect();
    const inside = (share) => Math.min(Math.max(share, 0), 1 - 1e-9);
    const x = inside((event.clientX - box.left) / box.width);
    const y = inside((event.clientY - box.top) / box.height);
    const { places, shape } = this.scene;
    if (!places) return Math.floor(y * shape[0]) * shape[1] + Math.floor(x * shape[1]);
    const distance = (k) => Math.hypot(places[2 * k] - x, places[2 * k + 1] - y);
    let nearest = 0;
    for (let k = 1; k < shape[0]; k++) if (distance(k) < distance(nearest)) nearest = k;
    return nearest;
  }

  // A fast pointer skips agents, so take all those on the line from where it last was.
  dragTo(event, plant) {
    const { clientX, clientY } = this.dragFrom;
    const [across, down] = [event.clientX - clientX, event.clientY - clientY];
    const pixels = Math.hypot(across, down);
    if (!this.hasDragged && pixels < SHORTEST_DRAG) return;
    const perPixel = this.scene.places ? 0.25 : (2 * this.scene.shape[1]) / this.canvas.clientWidth;
    const count = Math.ceil(pixels * perPixel) + 1;
    const points = Array.from({ length: count + 1 }, (_, k) => ({ clientX: clientX + (across * k) / count, clientY: clientY + (down * k) / count }));
    Object.assign(this, { dragFrom: event, hasDragged: true });
    plant([...new Set(points.map((point) => this.placeUnder(point)))]);
  }

  move(across, down, stride) {
    const { places, shape } = this.scene;
    const wrapped = (value, count) => ((value % count) + count) % count;
    if (places) return this.pointAt(wrapped(this.place + (across + down) * stride, shape[0]));
    const row = wrapped(Math.floor(this.place / shape[1]) + down * stride, shape[0]);
    return this.pointAt(row * shape[1] + wrapped(this.place + across * stride, shape[1]));
  }

  pointAt(place) {
    const { places, shape } = this.scene;
    const [x, y] = places
      ? places.subarray(2 * place, 2 * place + 2)
      : [((place % shape[1]) + 0.5) / shape[1], (Math.floor(place / shape[1]) + 0.5) / shape[0]];
    Object.assign(this.cursor.style, { left: `${100 * x}%`, top: `${100 * y}%` });
    return (this.place = place);
  }
}

function colourScale(colours, low, high) {
  return [low, swatch(`linear-gradient(to right, ${colours.join()})`, high, "wide")];
}

// `tensionTop` is an element that shows where the scale of tension ends.
function makePictures({ belief, radical, tension }, tensionTop, plant) {
  const flags = [swatch(radical[128], "blue radical"), swatch(radical[254], "red radical"), swatch(radical[0], "not radical")];
  return [
    new Picture("Beliefs φ", belief, colourScale(belief.slice(0, 127), "−1", "+1"), plant),
    new Picture("Radicals", radical, flags, plant),
    new Picture("Tension σ", tension, colourScale(tension.slice(0, 255), "0", tensionTop), plant),
  ];
}

// Downloads the pictures side by side, each under its title.
function savePictures(pictures, time) {
  const [gap, titleHeight] = [20, 50];
  const { width, height } = pictures[0].canvas;
  // A whole number of pixels for each cell keeps the cells alike.
  const zoom = Math.max(1, Math.floor(NETWORK_PIXELS / Math.max(width, height)));
  const column = Math.max(zoom * width, 300) + gap;
  const sheet = make("canvas", { width: pictures.length * column + gap, height: zoom * height + titleHeight + gap });
  const context = Object.assign(sheet.getContext("2d"), { fillStyle: "#fff", font: "26px sans-serif", imageSmoothingEnabled: false });
  context.fillRect(0, 0, sheet.width, sheet.height);
  context.fillStyle = "#000";
  pictures.forEach((picture, k) => {
    const box = [gap + k * column, titleHeight, zoom * width, zoom * height];
    context.fillText(`${picture.title}, ${time}`, box[0], titleHeight - 14);
    context.strokeRect(...box);
    for (const layer of [picture.links, picture.canvas]) context.drawImage(layer, ...box);
  });
  make("a", { href: sheet.toDataURL("image/png"), download: "radcore.png" }).click();
}
