// The view "Grow a cluster". It asks the server for nothing: it is told the system and its curves.

const MEAN_STEPS = 40
const SLIDER_STEPS = 200
const BATCH = 200
const FRAME_MILLISECONDS = 700

const LAYOUT = `
  <div class="bar">
    <button name="play">Play</button><button name="step">Step</button>
    <button name="sample">New sample</button><button name="many">Add ${BATCH} samples</button>
    <label><span class="density"></span><input type="range" name="density" min="0" max="${SLIDER_STEPS}"></label>
    <button name="below">Below</button><button name="at">At threshold</button><button name="above">Above</button>
  </div>
  <div class="panels">
    <svg class="picture" viewBox="0 0 ${PICTURE} ${PICTURE}" role="img"></svg>
    <div class="side">
      <p class="readout" aria-live="polite"></p>
      <svg class="counts" viewBox="0 0 ${GRAPH.width} ${GRAPH.height}" role="img" aria-label="X by order"></svg>
      <svg class="mean" viewBox="0 0 ${GRAPH.width} ${GRAPH.height}" role="img" aria-label="Running mean"></svg>
      <div class="save"><button name="png">PNG</button><button name="svg">SVG</button><button name="csv">CSV</button></div>
    </div>
  </div>
  <p class="key"></p>`

// Sums of X_k over samples, by order and density.
export class RunningMean {
  constructor(setup) {
    this.setup = setup
    this.samples = 0
    this.sums = Array.from({length: setup.depth + 1}, () => new Array(MEAN_STEPS + 1).fill(0))
  }

  add(scene) {
    for (let step = 0; step <= MEAN_STEPS; step++) {
      const {counts} = grow(scene, this.setup, (step * this.setup.top) / MEAN_STEPS)
      counts.forEach((count, order) => (this.sums[order][step] += count))
    }
    this.samples += 1
  }

  of(order) {
    return this.sums[order].map((sum) => sum / this.samples)
  }
}

function download(blob, name) {
  const link = Object.assign(document.createElement("a"), {href: URL.createObjectURL(blob), download: name})
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 10000)
}

class GrowthView {
  constructor(model, root) {
    root.innerHTML = LAYOUT
    this.model = model
    this.root = root
    this.find = (selector) => root.querySelector(selector)
    this.view = {yaw: 0.5, pitch: 0.3}
    this.listen()
    this.reset()
  }

  reset() {
    const before = this.setup
    this.setup = this.model.setup
    const same = before?.name === this.setup.name
    // Back from another page, the view is as it was left; otherwise as the link says.
    const start = before ? {} : (globalThis.percolabGrowth?.[this.setup.identity] ?? this.setup.start)
    this.view.density = Math.min(same ? this.view.density : (start.density ?? this.setup.threshold), this.setup.top)
    this.view.order = this.setup.depth
    this.mean = new RunningMean(this.setup)
    this.pause()
    this.find(".key").innerHTML = this.setup.key
    const picture = this.find(".picture")
    picture.setAttribute("aria-label", "The cluster; in three dimensions the arrow keys turn it")
    picture.tabIndex = this.setup.dimension === 3 ? 0 : -1
    this.sample = this.last = start.sample ?? 0
    if (start.sample == null) this.findSurvivor()
    this.show(this.sample)
  }

  // Open on a cluster that gets far. The samples passed over stay in the mean, which is then fair.
  findSurvivor() {
    for (; this.sample < 100; this.sample++) {
      const scene = newScene(this.setup, this.sample)
      if (grow(scene, this.setup, this.setup.threshold).counts.at(-1) > 1) return
      this.mean.add(scene)
    }
  }

  show(sample) {
    this.sample = this.last = sample
    this.scene = newScene(this.setup, sample)
    this.mean.add(this.scene)
    this.draw()
    this.writeAddress()
  }

  addMany(left, mean = this.mean) {
    if (mean !== this.mean) return
    for (const end = performance.now() + 30; left && performance.now() < end; left--) {
      mean.add(newScene(this.setup, ++this.last))
    }
    this.draw()
    if (left) setTimeout(() => this.addMany(left, mean))
  }

  draw() {
    const {setup, view} = this
    const growth = grow(this.scene, setup, view.density)
    const {svg, shown} = drawPicture(setup, this.scene, growth, view)
    const curves = this.model.curves.key === setup.identity ? this.model.curves.values : []
    const order = Math.max(view.order, 1)
    const means = this.mean.of(order)
    this.counts = growth.counts
    this.find(".picture").innerHTML = svg
    this.find(".picture").dataset.shown = shown
    this.find(".counts").innerHTML = drawCounts(setup, growth.counts, curves, view)
    this.find(".mean").innerHTML = drawMean(setup, means, curves[order - 1], {...view, order})
    this.find("input").value = (view.density / setup.top) * SLIDER_STEPS
    this.find(".density").textContent = `${setup.symbol} = ${view.density.toPrecision(3)}`
    const at = (values) => (values ? valueAt(values, setup.top, view.density).toFixed(2) : "…")
    const samples = `${this.mean.samples} sample${this.mean.samples > 1 ? "s" : ""}`
    this.find(".readout").innerHTML = view.order
      ? `<b>X<sub>${order}</sub> = ${growth.counts[order]}</b> Mean of ${samples}: ${at(means)}. Expected: ${at(curves[order - 1])}.`
      : "<b>X<sub>0</sub> = 1</b> The origin alone."
  }

  setDensity(density) {
    this.view.density = Math.min(density, this.setup.top)
    this.draw()
  }

  step() {
    this.view.order = (this.view.order + 1) % (this.setup.depth + 1)
    if (this.view.order === this.setup.depth) this.pause()
    this.draw()
  }

  play() {
    this.timer = setInterval(() => this.step(), FRAME_MILLISECONDS)
    this.find("[name=play]").textContent = "Pause"
    this.step()
  }

  pause() {
    this.timer = clearInterval(this.timer)
    this.find("[name=play]").textContent = "Play"
  }

  turn(right, down) {
    this.view.yaw += right
    this.view.pitch += down
    if (this.setup.dimension === 3) this.draw()
  }

  writeAddress() {
    globalThis.percolabGrowth = {[this.setup.identity]: {density: this.view.density, sample: this.sample}}
    const query = new URLSearchParams(location.search)
    if (query.get("page") !== "grow") return
    query.set("density", this.view.density.toPrecision(5))
    query.set("sample", this.sample)
    history.replaceState(null, "", `?${query}`)
  }

  listen() {
    const preset = (factor) => () => this.setDensity(factor * this.setup.threshold)
    const actions = {
      play: () => (this.timer ? this.pause() : this.play()),
      step: () => (this.pause(), this.step()),
      sample: () => this.show(this.last + 1),
      many: () => this.addMany(BATCH),
      below: preset(0.7),
      at: preset(1),
      above: preset(1.3),
      svg: () => download(this.asSvg(), "percolab-growth.svg"),
      png: async () => download(await this.asPng(), "percolab-growth.png"),
      csv: () => download(this.asCsv(), "percolab-growth.csv"),
    }
    for (const [name, action] of Object.entries(actions)) {
      this.find(`[name=${name}]`).onclick = () => (action(), this.writeAddress())
    }
    const slider = this.find("input")
    slider.oninput = () => this.setDensity((slider.value / SLIDER_STEPS) * this.setup.top)
    slider.onchange = () => this.writeAddress()
    const picture = this.find(".picture")
    picture.onpointermove = (event) => event.buttons && this.turn(event.movementX / 100, event.movementY / 100)
    picture.onkeydown = (event) => {
      const way = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]}[event.key]
      if (way) event.preventDefault(), this.turn(0.15 * way[0], 0.15 * way[1])
    }
  }

  asSvg() {
    const [ink, paper] = [getComputedStyle(this.root).color, getComputedStyle(document.body).backgroundColor]
    const part = (name, x, y) => `<g transform="translate(${x} ${y})">${this.find(name).innerHTML}</g>`
    const size = `width="${PICTURE + GRAPH.width + 20}" height="${PICTURE}"`
    const style = `color="${ink}" fill="currentColor" font-family="sans-serif" font-size="12"`
    const content = part(".picture", 0, 0) + part(".counts", PICTURE + 15, 40) + part(".mean", PICTURE + 15, 300)
    const text = `<svg xmlns="http://www.w3.org/2000/svg" ${size} ${style}><rect ${size} fill="${paper}"/>${content}</svg>`
    return new Blob([text], {type: "image/svg+xml"})
  }

  async asPng() {
    const image = Object.assign(new Image(), {src: URL.createObjectURL(this.asSvg())})
    await image.decode()
    const canvas = Object.assign(document.createElement("canvas"), {width: 2 * image.width, height: 2 * image.height})
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height)
    URL.revokeObjectURL(image.src)
    return new Promise((resolve) => canvas.toBlob(resolve))
  }

  asCsv() {
    const {density} = this.view
    const rows = this.counts.map((count, order) =>
      [order, density, count, valueAt(this.mean.of(order), this.setup.top, density), this.mean.samples])
    return new Blob([["order,density,this_sample,running_mean,samples", ...rows].join("\n")], {type: "text/csv"})
  }
}

export function render({model}) {
  const root = document.createElement("div")
  let view
  const start = () => (view ? view.reset() : (view = new GrowthView(model, root)))
  const keepAddress = () => view?.writeAddress()
  if (model.setup.kind) start()
  model.on("setup", start)
  model.on("curves", () => view?.draw())
  window.addEventListener("percolab-address", keepAddress)
  model.on("remove", () => (view?.pause(), window.removeEventListener("percolab-address", keepAddress)))
  return root
}
