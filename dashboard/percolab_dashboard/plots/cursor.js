// A slider that moves a line across a chart and reads every curve there. Pictures follow it too.

const STEPS = 400

const LAYOUT = `
  <div class="bar">
    <label><span class="title"></span><input type="text" inputmode="decimal"></label>
    <input type="range" max="${STEPS}">
  </div>
  <div class="readings"></div>`

function reading({order, ...columns}, x) {
  const [xs, ys, errors] = ["xs", "ys", "errors"].map((name) => columns[name].split(" ").map(Number))
  const right = xs.findIndex((value) => value >= x * (1 - 1e-5))
  let text = "is not sampled this far"
  if (right >= 0) {
    const left = Math.max(right - 1, 0)
    const share = (x - xs[left]) / (xs[right] - xs[left] || 1)
    const at = (values) => values[left] + share * (values[right] - values[left])
    const [mean, error] = [at(ys), at(errors)]
    const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(error)), 0), 4)
    text = error ? `= ${mean.toFixed(decimals)} ± ${error.toFixed(decimals)}` : `= ${mean.toPrecision(4)}`
  }
  return `<span class="reading">E[X<sub>${order}</sub>] ${text}</span>`
}

const written = (value) => (value && value < 1e-3 ? value.toExponential(3) : value.toPrecision(4))

export function render({model}) {
  const root = document.createElement("div")
  root.innerHTML = LAYOUT
  const [box, slider] = root.querySelectorAll("input")
  const readings = root.querySelector(".readings")
  let place = model.place
  let isTyping = false

  const show = () => {
    const {title, symbol, end, curves} = model.content
    if (!curves) return
    slider.value = (place / end) * STEPS
    slider.setAttribute("aria-label", title)
    root.querySelector(".title").textContent = title
    if (!isTyping) {
      box.value = written(place)
      readings.innerHTML = curves.map((curve) => reading(curve, place)).join("")
    }
    const [line, label] = model.marks.map((id) => Bokeh.documents[0].get_model_by_id(id))
    const side = place > 0.5 * end ? {text_align: "right", x_offset: -6} : {text_align: "left", x_offset: 6}
    line?.setv({location: place})
    label?.setv({x: place, text: `${symbol} = ${written(place)}`, ...side})
    globalThis.percolabDensity = place
    window.dispatchEvent(new Event("percolab-density"))
  }
  const move = (value) => ((place = value), (isTyping = false), show())

  safeForTouch(slider)
  slider.oninput = () => move((slider.value / STEPS) * model.content.end)
  slider.onchange = () => model.send_msg({place})
  box.oninput = () => (isTyping = true)
  box.onchange = () => {
    const [typed, {title, end}] = [Number(box.value.trim().replace(",", ".") || NaN), model.content]
    if (typed >= 0 && typed <= end) return move(typed), model.send_msg({place})
    readings.innerHTML = '<span role="alert"></span>'
    readings.firstChild.textContent = `${title} must be a number from 0 to ${Number(end.toPrecision(3))}, where the plot ends.`
  }
  box.onblur = () => readings.querySelector("[role=alert]") || move(place)
  model.on("place", () => move(model.place))
  model.on(["content", "marks"], show)
  show()
  return root
}
