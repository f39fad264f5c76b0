// Save `plot` with its `legend` as `name`.svg or `name`.png. The PNG is the SVG, rasterised.

const SVG = "http://www.w3.org/2000/svg"

function element(tag, attributes, parent) {
  const made = parent.appendChild(document.createElementNS(SVG, tag))
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value)
  return made
}

// Copy the legend's entries to where they stand under the plot.
function addLegend(svg, view, paper) {
  const [width, height] = ["width", "height"].map((name) => parseFloat(svg.getAttribute(name)))
  const box = view.el.getBoundingClientRect()
  element("rect", {y: height - 1, width, height: box.height + 7, fill: paper}, svg)
  for (const entry of view.shadow_el.querySelectorAll(".legend > span")) {
    const {left, top} = entry.getBoundingClientRect()
    const place = `translate(${left - box.left} ${height + top - box.top})`
    const group = element("g", {transform: place}, svg)
    group.appendChild(entry.querySelector("path").cloneNode())
    const style = {fill: getComputedStyle(entry).color, "font-size": 13, "font-family": "sans-serif"}
    element("text", {x: 26, y: 12, ...style}, group).textContent = entry.textContent
  }
  svg.setAttribute("height", height + box.height + 6)
}

function save(blob, name) {
  const link = Object.assign(document.createElement("a"), {href: URL.createObjectURL(blob), download: name})
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 10000)
}

export default async ({plot, name}, _, {format, legend}) => {
  if (!plot) return
  const drawn = await Bokeh.index.find_one(plot).export("svg").to_blob()
  const svg = new DOMParser().parseFromString(await drawn.text(), "image/svg+xml").documentElement
  addLegend(svg, Bokeh.index.find_one(legend), plot.border_fill_color ?? "#fff")
  const blob = new Blob([new XMLSerializer().serializeToString(svg)], {type: "image/svg+xml"})
  if (format === "svg") return save(blob, `${name}.svg`)

  const image = Object.assign(new Image(), {src: URL.createObjectURL(blob)})
  await image.decode()
  const canvas = Object.assign(document.createElement("canvas"), {width: 3 * image.width, height: 3 * image.height})
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height)
  URL.revokeObjectURL(image.src)
  canvas.toBlob((png) => save(png, `${name}.png`))
}
