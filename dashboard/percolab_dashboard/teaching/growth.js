// The view "Grow a cluster". Only a wish for more samples goes to the server.

const BATCH = 200
const STOPS_PER_DOT = 5
const FRAME_MILLISECONDS = 700

const LAYOUT = `
  <div class="bar">
    <button name="play">Play</button><button name="step">Step</button>
    <button name="sample">New sample</button><button name="many">Add ${BATCH} samples</button>
    <label><span class="density"></span><input type="range" name="density"></label>
    <div class="bar"><button name="below">Below</button><button name="at">At threshold</button><button name="above">Above</button></div>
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

  // Take the server's scene: another sample, or another system.
  reset() {
    const before = this.setup
    const {sample, ...scene} = this.model.scene
    this.scene = asGraph(sample)
    const {body, dimension, layer} = sample
    const particles = body !== "site"
    const farthest = this.scene.nodes.reduce((most, {at}) => Math.max(most, Math.hypot(...at)), 1)
    this.setup = {...scene, body, dimension, layer, particles, radius: farthest + 0.5}
    if (before?.identity !== scene.identity) {
      // Back from another page, the density is as it was left; otherwise as the link says.
      const start = before ? null : (globalThis.percolabGrowth?.[scene.identity] ?? scene.density)
      const density = before?.name === scene.name ? this.view.density : (start ?? scene.threshold)
      Object.assign(this.view, {density: Math.min(density, scene.top), order: scene.depth})
      this.pause()
    }
    this.find(".key").textContent = scene.key
    const picture = this.find(".picture")
    picture.setAttribute("aria-label", "The cluster; in three dimensions the arrow keys turn it")
    picture.tabIndex = dimension === 3 ? 0 : -1
    this.draw()
    this.writeAddress()
  }

  // The server's mean or curves, unless they still belong to the system before.
  current(name) {
    return this.model[name].identity === this.setup.identity ? this.model[name] : {values: [], samples: 0}
  }

  // The running mean of X_k at the present density; undefined until the server has sent it.
  meanOf(order) {
    const {values, densities = []} = this.current("mean")
    const distances = densities.map((density) => Math.abs(density - this.view.density))
    return values[order - 1]?.[distances.indexOf(Math.min(...distances))]
  }

  draw() {
    const {setup, view} = this
    const growth = grow(this.scene, setup.depth, view.density)
    const {svg, shown} = drawPicture(setup, this.scene, growth, view)
    const [curves, mean] = [this.current("curves").values, this.current("mean")]
    const order = Math.max(view.order, 1)
    const dots = mean.values[order - 1]?.slice(0, setup.stops.length).filter((_, i) => i % STOPS_PER_DOT === 0)
    this.counts = growth.counts
    this.find(".picture").innerHTML = svg
    this.find(".picture").dataset.shown = shown
    this.find(".counts").innerHTML = drawCounts(setup, growth.counts, curves, view)
    this.find(".mean").innerHTML = drawMean(setup, dots, curves[order - 1], {...view, order})
    const [slider, steps] = [this.find("input"), setup.stops.length - 1]
    Object.assign(slider, {max: steps, value: (view.density / setup.top) * steps, ariaLabel: setup.label})
    this.find(".density").textContent = `${setup.symbol} = ${view.density.toPrecision(3)}`
    const expected = curves[order - 1] && valueAt(curves[order - 1], setup.top, view.density)
    const written = (value) => value?.toFixed(2) ?? "…"
    const samples = mean.samples > 1 ? `${mean.samples} samples` : "1 sample"
    this.find(".readout").innerHTML = view.order
      ? `<b>X<sub>${order}</sub> = ${growth.counts[order]}</b> Mean of ${samples}: ${written(this.meanOf(order))}. Expected: ${written(expected)}.`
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
    globalThis.percolabGrowth = {[this.setup.identity]: this.view.density}
    const query = new URLSearchParams(location.search)
    if (query.get("page") !== "grow") return
    query.set("density", this.view.density.toPrecision(5))
    query.set("sample", this.setup.number)
    history.replaceState(null, "", `?${query}`)
  }

  listen() {
    const preset = (name) => () => this.setDensity(this.setup.presets[name])
    const actions = {
      play: () => (this.timer ? this.pause() : this.play()),
      step: () => (this.pause(), this.step()),
      sample: () => this.model.send_msg({more: "one"}),
      many: () => this.model.send_msg({more: "many"}),
      below: preset("below"),
      at: preset("at"),
      above: preset("above"),
      svg: () => download(this.asSvg(), "percolab-growth.svg"),
      png: async () => download(await this.asPng(), "percolab-growth.png"),
      csv: () => download(this.asCsv(), "percolab-growth.csv"),
    }
    for (const [name, action] of Object.entries(actions)) {
      this.find(`[name=${name}]`).onclick = () => (action(), this.writeAddress())
    }
    const slider = this.find("input")
    safeForTouch(slider)
    slider.oninput = () => this.setDensity(this.setup.stops[slider.value])
    slider.onchange = () => this.writeAddress()
    turnable(this.find(".picture"), (right, down) => this.turn(right, down))
  }

  asSvg() {
    const [ink, paper] = [getComputedStyle(this.root).color, getComputedStyle(document.body).backgroundColor]
    const part = (name, x, y) => `<g transform="translate(${x} ${y})">${this.find(name).innerHTML}</g>`
    const size = `width="${PICTURE + GRAPH.width + 20}" height="${PICTURE}"`
    const style = `color="${ink}" fill="currentColor" font-family="sans-serif" font-size="12"`
    const content = part(".picture", 0, 0) + part(".counts", PICTURE + 15, 40) + part(".mean", PICTURE + 15, 300)
    const text = `<svg xmlns="http://www.w3.org/2000/svg" ${size} ${style}><desc>percolab ${this.setup.version}: ${location.search.slice(1).replaceAll("&", "&amp;")}</desc><rect ${size} fill="${paper}"/>${content}</svg>`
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
    const {samples} = this.current("mean")
    const rows = this.counts.map((count, order) =>
      [order, density, count, order ? this.meanOf(order) : 1, samples, `"${location.search.slice(1)}"`, this.setup.version])
    return new Blob([["order,density,this_sample,running_mean,samples,settings,percolab_version", ...rows].join("\n")], {type: "text/csv"})
  }
}

export function render({model}) {
  const root = document.createElement("div")
  let view
  const start = () => (view ? view.reset() : (view = new GrowthView(model, root)))
  const keepAddress = () => view?.writeAddress()
  if (model.scene.sample) start()
  model.on("scene", start)
  model.on(["curves", "mean"], () => view?.draw())
  window.addEventListener("percolab-address", keepAddress)
  model.on("remove", () => (view?.pause(), window.removeEventListener("percolab-address", keepAddress)))
  return root
}
