// Draw a scene as SVG text, in a square of PICTURE units.

const PICTURE = 560
const LOOP = "#e8112d"
const clamp = (value, limit) => Math.min(Math.max(value, -limit), limit)
const along = (start, distance, direction) => start.map((x, i) => x + distance * direction[i])
const round = (value) => Math.round(10 * value) / 10

function projection(setup, {yaw, pitch}) {
  const middle = PICTURE / 2
  if (setup.dimension === 1) {
    const place = (x) => (Math.asinh(x / 4) / Math.asinh(2500)) * (middle - 24)
    return {scale: 14, project: ([x]) => [middle + clamp(place(x), middle - 8), 0.62 * PICTURE, 0]}
  }
  const scale = (middle - 4) / setup.radius
  const [a, b] = setup.dimension === 3 ? [yaw, pitch] : [0, 0]
  const project = ([x, y, z]) => {
    const [right, near] = [x * Math.cos(a) + z * Math.sin(a), z * Math.cos(a) - x * Math.sin(a)]
    const up = y * Math.cos(b) - near * Math.sin(b)
    return [middle + scale * right, middle - scale * up, near * Math.cos(b) + y * Math.sin(b)]
  }
  return {scale, project}
}

const point = ([x, y]) => `${round(x)} ${round(y)}`
const circle = ([x, y], r) => `M${round(x - r)} ${round(y)}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`
const path = (d, style) => (d ? `<path d="${d}" ${style}/>` : "")

function linkPath(setup, from, to) {
  if (setup.dimension !== 1) return `M${point(from)}L${point(to)}`
  const r = round(Math.abs(to[0] - from[0]) / 2)
  return `M${point(from)}A${r} ${1.15 * r} 0 0 ${+(to[0] > from[0])} ${point(to)}`
}

function wall(setup, project) {
  const r = setup.radius
  if (setup.dimension === 2) {
    const [x] = project([0, 0, 0])
    return `<rect width="${x}" height="${PICTURE}" fill="#888" opacity=".16"/>` +
      path(`M${x} 0V${PICTURE}`, 'stroke="currentColor" stroke-width="2"')
  }
  const rim = Array.from({length: 48}, (_, i) => (i * Math.PI) / 24)
  const outline = rim.map((angle) => point(project([0, r * Math.cos(angle), r * Math.sin(angle)])))
  return path(`M${outline.join("L")}Z`, 'fill="#888" fill-opacity=".16" stroke="currentColor"')
}

function lineAxis(project) {
  const ticks = [-1e4, -1e3, -100, -10, 0, 10, 100, 1e3, 1e4].map((x) => {
    const [px, py] = project([x])
    return `<text x="${round(px)}" y="${py + 30}" text-anchor="middle">${x}</text>`
  })
  const y = project([0])[1]
  const name = `<text x="${PICTURE / 2}" y="${y + 54}" text-anchor="middle">Site, on a compressed scale</text>`
  return path(`M4 ${y}H${PICTURE - 4}`, 'stroke="#888"') + ticks.join("") + name
}

// Where the centre of one more disk would be counted in X_k.
function activeVolume(setup, inside, scale, ball) {
  const square = `M${setup.wall ? PICTURE / 2 : 0} 0H${PICTURE}V${PICTURE}H${setup.wall ? PICTURE / 2 : 0}Z`
  const disks = inside.map((at) => circle(at, round(scale))).join("")
  return `<mask id="outside"><path d="${square}" fill="#fff"/><path d="${ball}" fill="#000"/></mask>` +
    path(disks, 'class="active" fill="#f0c800" fill-opacity=".5" mask="url(#outside)"')
}

export function drawPicture(setup, scene, growth, {density, order, ...view}) {
  const {scale, project} = projection(setup, view)
  const places = scene.nodes.map((node) => project(node.at))
  const reached = (node) => growth.layer.get(node) <= order
  const searched = (node) => growth.turn.get(node) <= order
  const present = (item) => item.mark <= density
  const size = setup.particles ? round(scale / 2) : round(Math.min(scale * setup.siteRadius, 9))
  const rods = setup.body === "rod"
  const outline = (node) => {
    const {at, axis} = scene.nodes[node]
    if (!rods) return circle(places[node], size)
    return `M${point(project(along(at, -1, axis)))}L${point(project(along(at, 1, axis)))}`
  }
  const paint = (color, opacity, extra = 0) => rods
    ? `stroke="${color}" stroke-opacity="${opacity}" stroke-width="${2 * size + extra}" stroke-linecap="round"`
    : `fill="${color}" fill-opacity="${opacity}"`

  const shown = [...scene.nodes.keys()].filter((node) => present(scene.nodes[node]))
  const cluster = shown.filter(reached).sort((a, b) => places[a][2] - places[b][2])
  const kinds = {tree: "", loop: "", idle: ""}
  for (const link of scene.links) {
    if (!present(link)) continue
    const used = searched(link.a) || searched(link.b)
    if (used || (!setup.particles && setup.dimension === 2)) {
      kinds[used ? (growth.tree.has(link) ? "tree" : "loop") : "idle"] += linkPath(setup, places[link.a], places[link.b])
    }
  }

  const parts = [setup.dimension === 1 ? lineAxis(project) : "", setup.wall ? wall(setup, project) : ""]
  if (setup.dimension !== 1) {
    const idle = shown.filter((node) => !reached(node)).map(outline).join("")
    parts.push(path(idle, paint("#888", setup.dimension === 3 ? 0.12 : 0.25)), path(kinds.idle, 'stroke="#888" opacity=".45"'))
  }
  const hasBall = setup.layer && order > 0
  const ball = hasBall ? circle(project([0, 0, 0]), round((order - 1) * setup.layer[0] * scale)) : ""
  if (hasBall && setup.dimension === 2) {
    parts.push(activeVolume(setup, cluster.filter(searched).map((node) => places[node]), scale, ball))
  }
  const links = path(kinds.tree, 'class="tree" fill="none" stroke="currentColor" stroke-width="1.3"') +
    path(kinds.loop, `class="loop" fill="none" stroke="${LOOP}" stroke-width="2" stroke-dasharray="4 2"`)
  const bodies = cluster.map((node) => {
    const color = node ? setup.colors[growth.layer.get(node) - 1] : "currentColor"
    if (searched(node) || !order) return path(outline(node), paint(color, 0.6))
    const ring = rods ? path(outline(node), paint("currentColor", 1, 4)) : ""
    const edge = rods ? "" : ' stroke="currentColor" stroke-width="2.5"'
    return ring + path(outline(node), `class="counted" ${paint(color, 1)}${edge}`)
  })
  parts.push(...(setup.particles ? [...bodies, links] : [links, ...bodies]))
  parts.push(path(ball, 'class="ball" fill="none" stroke="currentColor" stroke-width="1.5" stroke-dasharray="8 5"'))
  return {svg: parts.join(""), shown: shown.length}
}
