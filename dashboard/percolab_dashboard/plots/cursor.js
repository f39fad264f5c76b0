// A slider that moves a line across a chart and reads every curve there. Pictures follow it too.

const STEPS = 400

function reading({label, color, ...columns}, x) {
  const [xs, ys, errors] = ["xs", "ys", "errors"].map((name) => columns[name].split(" ").map(Number))
  const right = xs.findIndex((value) => value >= x * (1 - 1e-9))
  let text = "beyond the sampled range"
  if (right >= 0) {
    const left = Math.max(right - 1, 0)
    const share = (x - xs[left]) / (xs[right] - xs[left] || 1)
    const at = (values) => values[left] + share * (values[right] - values[left])
    const [mean, error] = [at(ys), at(errors)]
    const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(error)), 0), 4)
    text = error ? `${mean.toFixed(decimals)} ± ${error.toFixed(decimals)}` : mean.toPrecision(4)
  }
  return `<span class="reading"><span class="swatch" style="background:${color}"></span>${label}: ${text}</span>`
}

export function render({model}) {
  const root = document.createElement("div")
  root.innerHTML = `<div class="bar"><label><span class="density"></span><input type="range" max="${STEPS}"></label></div>
    <div class="readings"></div>`
  const slider = root.querySelector("input")
  let place = model.place

  const show = () => {
    const {title, end, curves} = model.content
    if (!curves) return
    const text = `${title} = ${place.toPrecision(4)}`
    slider.value = (place / end) * STEPS
    slider.setAttribute("aria-label", title)
    root.querySelector(".density").textContent = text
    root.querySelector(".readings").innerHTML = curves.map((curve) => reading(curve, place)).join("")
    const [line, label] = model.marks.map((id) => Bokeh.documents[0].get_model_by_id(id))
    line?.setv({location: place})
    label?.setv({x: place, text_align: place > 0.5 * end ? "right" : "left", x_offset: place > 0.5 * end ? -6 : 6})
    globalThis.percolabDensity = place
    window.dispatchEvent(new Event("percolab-density"))
  }
  slider.oninput = () => ((place = (slider.value / STEPS) * model.content.end), show())
  slider.onchange = () => model.send_msg({place})
  model.on("place", () => ((place = model.place), show()))
  model.on(["content", "marks"], show)
  show()
  return root
}
