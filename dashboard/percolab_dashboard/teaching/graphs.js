// The two small plots beside the picture, as SVG text in GRAPH units.

const GRAPH = {width: 380, height: 215, left: 44, right: 368, top: 26, bottom: 175}

function tickStep(end) {
  const power = 10 ** Math.floor(Math.log10(end / 4))
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => end / step <= 5)
}

function axes(title, xLabel, xEnd, xStep, highest) {
  const yStep = tickStep(Math.max(highest, 2))
  const yEnd = yStep * Math.ceil(Math.max(highest, 2) / yStep)
  const x = (value) => round(GRAPH.left + (value / xEnd) * (GRAPH.right - GRAPH.left))
  const y = (value) => round(GRAPH.bottom - Math.min(value / yEnd, 9) * (GRAPH.bottom - GRAPH.top))
  const label = (px, py, anchor, words) => `<text x="${px}" y="${py}" text-anchor="${anchor}">${words}</text>`
  const ticks = (end, step) => Array.from({length: Math.floor(end / step + 1e-9) + 1}, (_, i) => +(i * step).toPrecision(6))
  const parts = [
    `<text x="0" y="13" font-weight="600" font-size="14">${title}</text>`,
    label((GRAPH.left + GRAPH.right) / 2, GRAPH.height - 5, "middle", xLabel),
    ...ticks(xEnd, xStep).map((value) => label(x(value), GRAPH.bottom + 16, "middle", value)),
    ...ticks(yEnd, yStep).map((value) =>
      label(GRAPH.left - 6, y(value) + 4, "end", value) +
      path(`M${GRAPH.left} ${y(value)}H${GRAPH.right}`, 'stroke="#888" opacity=".25"')),
    path(`M${GRAPH.left} ${y(1)}H${GRAPH.right}`, 'stroke="#888" stroke-dasharray="2 3"'),
  ]
  return {x, y, frame: parts.join("")}
}

// A curve that is given at evenly spaced densities from 0 to `top`.
export function valueAt(values, top, density) {
  const place = (density / top) * (values.length - 1)
  const left = Math.min(Math.floor(place), values.length - 2)
  return values[left] + (place - left) * (values[left + 1] - values[left])
}

export function drawCounts(setup, counts, curves, {density, order}) {
  const expected = curves.map((values) => valueAt(values, setup.top, density))
  const highest = Math.max(...counts, ...expected)
  const title = "This sample's Xₖ (bars) and E[Xₖ] (rings)"
  const {x, y, frame} = axes(title, "Order k", setup.depth + 0.5, setup.depth > 8 ? 2 : 1, highest)
  const width = round(0.7 * (x(1) - x(0)))
  const bars = counts.slice(1, order + 1).map((count, i) =>
    path(`M${x(i + 1)} ${y(0)}V${y(count)}`, `stroke="${setup.colors[i]}" stroke-width="${width}"`))
  const rings = expected.map((mean, i) => circle([x(i + 1), y(mean)], 3.5)).join("")
  return frame + bars.join("") + path(rings, 'fill="none" stroke="currentColor" stroke-width="1.5"')
}

export function drawMean(setup, means, curve, {density, order}) {
  const here = (values) => (values ? valueAt(values, setup.top, density) : 0)
  const title = `Running mean (dots) and E[X<tspan dy="3" font-size="10">${order}</tspan><tspan dy="-3">] (line)</tspan>`
  const highest = 1.5 * Math.max(here(curve), here(means))
  const {x, y, frame} = axes(title, setup.label, setup.top, tickStep(setup.top), highest)
  const points = (values) => (values ?? []).map((value, i) => [x((i * setup.top) / (values.length - 1)), y(value)])
  const upright = (at, style) => path(`M${x(at)} ${GRAPH.top}V${GRAPH.bottom}`, style)
  const marks = [
    upright(density, 'stroke="#888" stroke-width="6" opacity=".3"'),
    upright(setup.threshold, 'stroke="#888" stroke-dasharray="5 4"'),
    path(points(curve).map((at, i) => (i ? "L" : "M") + point(at)).join(""), `fill="none" stroke="${setup.colors[order - 1]}" stroke-width="2.5"`),
    path(points(means).map((at) => circle(at, 2.2)).join(""), 'fill="currentColor"'),
  ]
  const clip = `<clipPath id="frame"><rect y="${GRAPH.top}" width="${GRAPH.width}" height="${GRAPH.height}"/></clipPath>`
  return `${frame}${clip}<g clip-path="url(#frame)">${marks.join("")}</g>`
}
