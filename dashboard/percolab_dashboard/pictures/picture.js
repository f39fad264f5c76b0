// The picture of a sample with its slider. Dragging and turning ask the server for nothing.

const STEPS = 400

const LAYOUT = `
  <div class="head"><h2></h2><div class="save"><button name="current">Show current</button><button name="sample">New sample</button><button name="png">PNG</button></div></div>
  <canvas role="img"></canvas>
  <p class="verdict" aria-live="polite"></p>
  <div class="bar">
    <label><span class="density"></span><input type="range" max="${STEPS}"></label>
    <button name="guess">This is my guess</button>
  </div>`

function verdict(sample, density, {closing, largest, present}) {
  // As in a network's curves, its absent nodes count.
  const share = `${Math.round((100 * largest) / Math.max(sample.periodic ? present : sample.appears.length, 1))}%`
  if (density > sample.top + 1e-9 * Math.abs(sample.top)) return `This sample ends at ${sample.symbol} = ${sample.top.toPrecision(3)}.`
  if (!sample.periodic) return `The largest cluster, in orange, holds ${share} of the nodes.`
  if (closing >= 0) return `<b>It percolates.</b> The ${sample.looks ? "cluster in full colour" : "orange cluster"} wraps the box, along the line.`
  return `<b>No cluster wraps the box.</b> The largest holds ${share}.`
}

// What to say under a picture of the current.
function currentVerdict(sample, {axis, grades, colors, value}) {
  const way = sample.dimension === 2 ? ["from left to right", "from bottom to top"][axis] : `along ${"xyz"[axis]}`
  const share = Math.round((100 * grades.filter(Boolean).length) / grades.length)
  const scale = colors.map((color) => `<span class="swatch" style="background:${color}"></span>`).join("")
  const key = `<span class="unbroken">weak ${scale} to strong.</span> <span class="unbroken">σ = ${value.toPrecision(2)}.</span>`
  return `<b>The backbone:</b> ${share}% of the contacts carry a current ${way}, ${key}`
}

class PictureView {
  constructor(model, root) {
    root.innerHTML = LAYOUT
    Object.assign(this, {model, root, view: {yaw: 0.45, pitch: 0.3}, find: (name) => root.querySelector(name)})
    this.canvas = this.find("canvas")
    root.style.setProperty("--side", model.side)
    this.find("h2").textContent = model.title
    this.find(".bar").hidden = model.follows_cursor
    this.find("[name=sample]").hidden = !model.is_random
    this.find("[name=current]").hidden = !model.offers_current
    this.find("[name=guess]").hidden = !model.takes_guess
    root.classList.toggle("takes-guess", model.takes_guess)
    this.listen()
    this.load()
  }

  load() {
    this.sample = this.model.scene.appears === undefined ? null : unpack(this.model.scene)
    this.path = null
    this.root.classList.toggle("without-sample", Boolean(this.model.scene.note))
    if (this.sample && this.subject !== this.sample.subject) {
      this.subject = this.sample.subject
      this.place = this.model.start ?? this.sample.opening
    }
    const inSpace = this.sample?.dimension === 3
    this.canvas.tabIndex = inSpace ? 0 : -1
    this.key = this.sample ? keyOf(this.sample, this.model.species_names) : []
    const name = ["The sample", ...this.key].join(", ")
    this.canvas.setAttribute("aria-label", inSpace ? `${name}; drag it, or use the arrow keys, to turn it` : name)
    this.redraw()
  }

  get density() {
    return this.model.follows_cursor ? (globalThis.percolabDensity ?? 0) : Math.min(this.place, this.sample.top)
  }

  // The page's answer to the last move must not snatch the slider from the next.
  followStart() {
    if (!this.isHeld) this.place = this.model.start ?? this.place
    this.redraw()
  }

  // At most once for each frame, however fast the events come.
  redraw() {
    this.frame ??= requestAnimationFrame(() => ((this.frame = null), this.draw()))
  }

  // The currents where the slider stands. If the server has yet to send those, it is asked.
  currentsAt({open}) {
    const {model: {currents}, sample: {number}} = this
    if (currents.scene === number && currents.open === open) {
      return currents.note ? currents : {...currents, grades: bytesOf(currents.grades)}
    }
    if (!this.isHeld && this.asked !== `${number} ${open}`) {
      this.asked = `${number} ${open}`
      this.model.send_msg({solve: [number, open]})
    }
    return {note: this.isHeld ? "Let go to see the current." : "Finding the current…"}
  }

  draw() {
    const {sample, canvas, model} = this
    this.root.classList.toggle("waiting", model.is_waiting)
    this.find("[name=current]").textContent = model.shows_current ? "Show clusters" : "Show current"
    if (!sample || !canvas.clientWidth) {
      canvas.width = 0
      this.find(".verdict").textContent = model.scene.note ?? "Drawing a sample…"
      return
    }
    const {density} = this
    const clusters = clustersAt(sample, density)
    if (clusters.closing >= 0) this.path ??= pathAround(sample, clusters.closing)
    const colors = {ink: getComputedStyle(canvas).color, paper: getComputedStyle(document.body).backgroundColor}
    let currents = null
    if (model.shows_current) currents = clusters.closing >= 0 ? this.currentsAt(clusters) : {note: "No cluster wraps the box, so no current flows."}
    const path = clusters.closing >= 0 && !currents ? this.path : null
    paint(canvas, sample, clusters, path, this.view, {...colors, key: currents ? [] : this.key, currents})
    canvas.shown = {density, ...clusters, grades: currents?.grades}

    const slider = this.find("input")
    slider.value = ((density - sample.low) / (sample.top - sample.low)) * STEPS
    slider.setAttribute("aria-label", sample.label)
    this.find(".density").textContent = `${sample.symbol} = ${density.toPrecision(3)}`
    let hint = sample.dimension === 3 ? " Drag to turn it." : ""
    if (sample.core) hint += ` The cores stay as at ${sample.symbol} = ${sample.top.toPrecision(3)}; their shells shrink to give as many contacts.`
    if (currents?.note) this.find(".verdict").textContent = currents.note
    else this.find(".verdict").innerHTML = (currents ? currentVerdict(sample, currents) : verdict(sample, density, clusters)) + hint
  }

  letGo() {
    this.isHeld = false
    if (this.model.shows_current) this.redraw()
  }

  turn(right, down) {
    if (this.sample?.dimension !== 3) return
    this.view.yaw += right
    this.view.pitch += down
    this.redraw()
  }

  listen() {
    const {model, canvas} = this
    const slider = this.find("input")
    safeForTouch(slider)
    slider.oninput = () => {
      if (!this.sample) return
      this.place = this.sample.low + (slider.value / STEPS) * (this.sample.top - this.sample.low)
      this.isHeld = true
      this.redraw()
    }
    slider.onpointerup = slider.onblur = () => this.letGo()
    slider.onchange = () => {
      this.letGo()
      if (this.sample && model.reports_moves) model.send_msg({moved: this.density})
    }
    this.find("[name=current]").onclick = () => model.send_msg({current: !model.shows_current})
    this.find("[name=sample]").onclick = () => model.send_msg({sample: true})
    this.find("[name=guess]").onclick = () => this.sample && model.send_msg({guess: this.density})
    this.find("[name=png]").onclick = () => canvas.toBlob((blob) => blob && download(blob, "percolab-sample.png"))
    turnable(canvas, (right, down) => this.turn(right, down))

    const redraw = () => this.redraw()
    const [sizes, themes] = [new ResizeObserver(redraw), new MutationObserver(redraw)]
    sizes.observe(canvas)
    themes.observe(document.documentElement, {attributes: true})
    window.addEventListener("percolab-density", redraw)
    model.on("scene", () => this.load())
    model.on("start", () => this.followStart())
    for (const name of ["is_waiting", "shows_current", "currents"]) model.on(name, redraw)
    model.on("remove", () => (sizes.disconnect(), themes.disconnect(), window.removeEventListener("percolab-density", redraw)))
  }
}

export function render({model}) {
  const root = document.createElement("div")
  new PictureView(model, root)
  return root
}
