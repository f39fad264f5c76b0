// Move the cursor's line to the slider, and read every curve there.
export default ({slider, line, curves, readout}) => {
  const x = slider.value
  line.location = x
  Bokeh.index.find_one(slider)?.shadow_el.querySelector(".noUi-handle")?.setAttribute("aria-label", slider.title)
  const {xs, ys, errors, label, color} = curves.data
  const readings = label.map((name, row) => {
    const right = xs[row].findIndex((value) => value >= x * (1 - 1e-9))
    let text = "beyond the sampled range"
    if (right >= 0) {
      const left = Math.max(right - 1, 0)
      const share = (x - xs[row][left]) / (xs[row][right] - xs[row][left] || 1)
      const at = (values) => values[left] + share * (values[right] - values[left])
      const [mean, error] = [at(ys[row]), at(errors[row])]
      const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(error)), 0), 4)
      text = error ? `${mean.toFixed(decimals)} ± ${error.toFixed(decimals)}` : mean.toPrecision(4)
    }
    const swatch = `<span class="swatch" style="background:${color[row]}"></span>`
    return `<span class="reading">${swatch}${name}: ${text}</span>`
  })
  readout.text = readings.join("")
}
