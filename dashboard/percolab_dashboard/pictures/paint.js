// Paint a sample on a canvas, flat or turned in space. It needs no WebGL.

const LIT = [[[166, 58, 0], [255, 150, 50]], [[10, 70, 160], [90, 185, 255]]] // for each species, far and near
const COOL = ["#1f83c6", "#009e73", "#56b4e9", "#8877dd", "#44aa99", "#cc79a7", "#999933"]
const ALONE = "#8a8a8a"
const DEPTHS = 8
const FLAT = 5 // the depth whose colour stands for all
const PLURALS = {sphere: "spheres", rod: "rods", disk: "platelets"}

// So many of each box vector.
function inBox(vectors, counts) {
  return [0, 1, 2].map((axis) => vectors.reduce((sum, vector, i) => sum + counts[i] * vector[axis], 0))
}

// From a vector to pixels: right, down, and towards the viewer.
function projection({dimension, edges, vectors}, side, {yaw, pitch}) {
  const inSpace = dimension === 3
  const scale = (side - 2) / (inSpace ? 0.94 * Math.hypot(...edges) : Math.max(...edges))
  const [a, b] = inSpace ? [yaw, pitch] : [0, 0]
  const [cosA, sinA, cosB, sinB] = [Math.cos(a), Math.sin(a), Math.cos(b), Math.sin(b)]
  const turn = (x, y, z) => {
    const near = z * cosA - x * sinA
    return [scale * (x * cosA + z * sinA), -scale * (y * cosB - near * sinB), scale * (near * cosB + y * sinB)]
  }
  const middle = inBox(vectors, [0.5, 0.5, 0.5])
  const place = (x, y, z) => {
    const [right, down, near] = turn(x - middle[0], y - middle[1], z - middle[2])
    return [side / 2 + right, side / 2 + down, near]
  }
  return {scale, turn, place}
}

class Painter {
  constructor(context, sample, side, view, diameter) {
    Object.assign(this, {context, sample, side}, projection(sample, side, view))
    const {positions, appears, dimension, body, periodic} = sample
    this.places = Array.from(appears, (_, i) => this.place(positions[3 * i], positions[3 * i + 1], positions[3 * i + 2]))
    this.halo = 0 // in pixels, added to each diameter
    this.isFlatBox = periodic && dimension === 2
    const bySite = body === "site" && appears.some((mark) => mark > 0 && mark < Infinity)
    this.isTiled = this.isFlatBox && bySite && !sample.isDiluted // neighbours are then always joined
    const siteWidth = this.isTiled ? 0.95 : sample.isDiluted ? (dimension === 2 ? 0.62 : 0.25) : bySite ? 0.5 : 0
    this.width = body === "site" ? (periodic ? siteWidth * this.scale : 5) : this.widthOf({body, diameter})
  }

  widthOf({body, diameter}) {
    return Math.max(diameter * this.scale, body === "node" ? 3.5 : 1.1)
  }

  frame(ink) {
    const {context, sample} = this
    const corner = (bits) => this.place(...inBox(sample.vectors, [bits & 1, (bits >> 1) & 1, bits >> 2]))
    context.beginPath()
    for (let bits = 0; bits < 2 ** sample.dimension; bits++) {
      for (const bit of [1, 2, 4].slice(0, sample.dimension)) {
        if (!(bits & bit)) this.segment(corner(bits), corner(bits | bit))
      }
    }
    Object.assign(context, {strokeStyle: ink, globalAlpha: 0.45, lineWidth: 1})
    context.stroke()
    if (!this.isFlatBox) return
    context.beginPath()
    for (const bits of [0, 1, 3, 2]) context.lineTo(...corner(bits).slice(0, 2))
    context.clip()
    const [a, b] = sample.vectors.map((vector) => this.turn(...vector))
    const area = a[0] * b[1] - a[1] * b[0]
    this.bounds = {origin: corner(0), a, b, area, perPixel: [Math.hypot(...b), Math.hypot(...a)].map((length) => length / Math.abs(area))}
  }

  segment([x, y], [toX, toY]) {
    this.context.moveTo(x, y)
    this.context.lineTo(toX, toY)
  }

  // What sticks out of a flat box comes in on its other side.
  images([x, y], reach) {
    if (!this.isFlatBox) return [[x, y]]
    const {origin, a, b, area, perPixel} = this.bounds
    const [dx, dy] = [x - origin[0], y - origin[1]]
    const [alongA, alongB] = [(dx * b[1] - dy * b[0]) / area, (dy * a[0] - dx * a[1]) / area]
    const [marginA, marginB] = [reach * perPixel[0], reach * perPixel[1]]
    if (marginA < alongA && alongA < 1 - marginA && marginB < alongB && alongB < 1 - marginB) return [[x, y]]
    const shifts = (along, margin) => [0, ...(along < margin ? [1] : []), ...(along > 1 - margin ? [-1] : [])]
    return shifts(alongA, marginA).flatMap((i) => shifts(alongB, marginB).map((j) => [x + i * a[0] + j * b[0], y + i * a[1] + j * b[1]]))
  }

  bodies(nodes, color, alpha, width = this.width, body = this.sample.body) {
    const {context, sample: {axes, diameters}} = this
    Object.assign(context, {fillStyle: color, strokeStyle: color, globalAlpha: alpha, lineWidth: body === "rod" ? width : 0.6})
    if (this.isTiled) return this.tiles(nodes)
    if (body === "ellipsoid" || body === "cuboid") return this.solids(nodes)
    for (const node of width ? nodes : []) {
      const axis = axes && [axes[3 * node], axes[3 * node + 1], axes[3 * node + 2]]
      const [dx, dy] = body === "rod" ? this.turn(...axis) : [0, 0]
      const radius = ((diameters && !this.sample.looks ? diameters[node] * this.scale : width) + this.halo) / 2
      const isRod = body === "rod" && !(this.sample.bySurfaces && !dx && !dy)
      if (this.sample.bySurfaces) context.lineWidth = Math.max(2 * radius, 1.1)
      for (const [x, y] of this.images(this.places[node], Math.hypot(dx, dy) + radius)) {
        context.beginPath()
        if (isRod) this.segment([x - dx, y - dy], [x + dx, y + dy])
        else if (body === "disk") this.disk(x, y, axis)
        else context.arc(x, y, this.sample.bySurfaces ? Math.max(radius, 0.7) : radius, 0, 2 * Math.PI)
        if (isRod) context.stroke()
        else context.fill()
      }
    }
  }

  // Bodies at their true sizes. Each has a halo of half the gap, so that halos meet at a contact.
  withHalos(nodes, color, alpha, gap) {
    this.halo = gap * this.scale
    if (gap > 0) this.bodies(nodes, color, 0.3 * alpha)
    this.halo = 0
    this.bodies(nodes, color, alpha)
  }

  // Each species in its own colour. The bulkier goes first, and is clearer, so that the other shows through; specks are stronger.
  mixture(nodes, depth, alpha) {
    const {looks, species} = this.sample
    const bulk = (look) => (look?.body === "disk" ? Infinity : (look?.diameter ?? 0))
    const order = bulk(looks[0]) < bulk(looks[1]) ? [1, 0] : [0, 1]
    for (const each of order.filter((each) => looks[each])) {
      const [look, width] = [looks[each], this.widthOf(looks[each])]
      const weight = look.body === "disk" || width > 6 ? 0.7 : look.body === "sphere" && width < 3 ? 3 : 1.2
      this.context.lineCap = width > 2 ? "round" : "butt"
      this.bodies(nodes.filter((node) => species[node] === each), litColor(depth, each), Math.min(weight * alpha, 1), width, look.body)
    }
  }

  // What lies under the current: the cluster that wraps, and the others more faintly.
  inGrey(nodes, contacts, alpha, bondWidth) {
    const {looks, species} = this.sample
    this.contacts(contacts, ALONE, alpha, Math.min(bondWidth, 1.5))
    if (!looks) return this.bodies(nodes, ALONE, alpha)
    looks.forEach((look, each) => look && this.bodies(nodes.filter((node) => species[node] === each), ALONE, alpha, this.widthOf(look), look.body))
  }

  // A stronger current is warmer, thicker, and on top. In space the weak ones must not hide it.
  currents({grades, colors}, inSpace) {
    this.context.lineCap = "round"
    colors.forEach((color, below) => {
      const numbers = [...grades.keys()].filter((contact) => grades[contact] === below + 1)
      this.contacts(numbers, color, inSpace ? Math.min(0.25 + 0.25 * below, 1) : 1, 0.8 + 0.6 * below)
    })
  }

  // On the canvas, so that a saved picture has it too. A box in space leaves the corners free.
  key(lines, ink) {
    const {context} = this
    Object.assign(context, {globalAlpha: 1, font: "13px sans-serif", textBaseline: "middle"})
    lines.forEach((line, each) => {
      const left = each ? this.side - context.measureText(line).width - 16 : 0
      context.fillStyle = litColor(FLAT, each)
      context.fillRect(left, 3, 11, 11)
      context.fillStyle = ink
      context.fillText(line, left + 15, 9)
    })
  }

  // The outline of an ellipsoid is an ellipse, and that of a cuboid has its three edges twice.
  solids(nodes) {
    const {context, sample: {body, axes}} = this
    for (const node of nodes) {
      const halves = [0, 3, 6].map((row) => this.turn(...axes.subarray(9 * node + row, 9 * node + row + 3)))
      const sum = (term) => halves.reduce((total, [right, down]) => total + term(right, down), 0)
      for (const [x, y] of this.images(this.places[node], sum(Math.hypot))) {
        context.beginPath()
        if (body === "cuboid") this.zonogon(x, y, halves)
        else this.ellipse(x, y, sum((right) => right * right), sum((right, down) => right * down), sum((_, down) => down * down))
        context.fill()
        context.stroke()
      }
    }
  }

  ellipse(x, y, xx, xy, yy) {
    const [mean, spread] = [(xx + yy) / 2, Math.hypot((xx - yy) / 2, xy)]
    this.context.ellipse(x, y, Math.sqrt(mean + spread), Math.sqrt(Math.max(mean - spread, 0)), Math.atan2(2 * xy, xx - yy) / 2, 0, 2 * Math.PI)
  }

  zonogon(x, y, halves) {
    const edges = halves.map(([right, down]) => (Math.atan2(down, right) < 0 ? [-right, -down] : [right, down]))
    edges.sort((a, b) => Math.atan2(a[1], a[0]) - Math.atan2(b[1], b[0]))
    let corner = edges.reduce(([atX, atY], [right, down]) => [atX - right, atY - down], [x, y])
    for (const way of [2, -2]) {
      for (const [right, down] of edges) this.context.lineTo(...(corner = [corner[0] + way * right, corner[1] + way * down]))
    }
    this.context.closePath()
  }

  // Squares are several times quicker to fill than circles.
  tiles(nodes) {
    const edge = 0.88 * this.width
    for (const node of nodes) {
      const [x, y] = this.places[node]
      this.context.fillRect(x - edge / 2, y - edge / 2, edge, edge)
    }
  }

  // A disk seen at an angle is an ellipse, whose short axis lies along its normal.
  disk(x, y, normal) {
    const [right, down, near] = this.turn(...normal)
    this.context.ellipse(x, y, Math.max(Math.abs(near), 0.5), Math.hypot(right, down, near), Math.atan2(down, right), 0, 2 * Math.PI)
  }

  // A contact that crosses the box is drawn from both of its ends.
  contacts(numbers, color, alpha, lineWidth) {
    const {context, places, sample: {contacts, shifts, vectors}} = this
    Object.assign(context, {strokeStyle: color, globalAlpha: alpha, lineWidth})
    for (const contact of numbers) {
      const [from, to] = [places[contacts[2 * contact]], places[contacts[2 * contact + 1]]]
      context.beginPath()
      if (shifts && (shifts[3 * contact] || shifts[3 * contact + 1] || shifts[3 * contact + 2])) {
        const [dx, dy] = this.turn(...inBox(vectors, shifts.subarray(3 * contact, 3 * contact + 3)))
        this.segment(from, [to[0] + dx, to[1] + dy])
        this.segment([from[0] - dx, from[1] - dy], to)
      } else {
        this.segment(from, to)
      }
      context.stroke()
    }
  }
}

function litColor(depth, species = 0) {
  const [share, [far, near]] = [depth / (DEPTHS - 1), LIT[species]]
  return `rgb(${far.map((from, i) => Math.round(from + share * (near[i] - from))).join(" ")})`
}

// A line for each species of a mixture; none for any other sample.
export function keyOf({looks}, names) {
  return (looks ?? []).map((look, each) => `${names[each]}: ${look ? PLURALS[look.body] : "none in this box"}`)
}

export function paint(canvas, sample, clusters, path, view, {ink, paper, key, currents}) {
  const side = canvas.clientWidth
  canvas.width = canvas.height = Math.round(side * Math.min(devicePixelRatio, 2))
  const context = canvas.getContext("2d")
  context.scale(canvas.width / side, canvas.width / side)
  context.lineCap = sample.body === "site" || sample.diameter * side < 2 * sample.edges[0] ? "butt" : "round"
  const lastMark = sample.contactAppears[clusters.open - 1] ?? 0
  const byCentres = sample.distances && !sample.core && !sample.bySurfaces
  const diameter = byCentres ? lastMark : sample.distances && sample.core ? (sample.distances[clusters.open - 1] ?? sample.core) : sample.diameter
  const painter = new Painter(context, sample, side, view, diameter)
  if (sample.periodic) painter.frame(ink)

  // Layers are painted in order: lone particles, the other clusters, then the lit one from the back.
  const {roots, size, isLit, open} = clusters
  const inSpace = sample.dimension === 3
  const depthOf = (node) => (inSpace ? Math.min(Math.max(Math.floor((painter.places[node][2] / side + 0.5) * DEPTHS), 0), DEPTHS - 1) : FLAT)
  const layerOf = (node) => {
    const root = roots[node]
    return isLit(root) ? 1 + COOL.length + depthOf(node) : size[root] > 1 ? 1 + (root % COOL.length) : 0
  }
  const layers = Array.from({length: 1 + COOL.length + DEPTHS}, () => ({nodes: [], contacts: []}))
  roots.forEach((root, node) => root >= 0 && layers[layerOf(node)].nodes.push(node))
  if (sample.body === "node" || (sample.body === "site" && !painter.isTiled)) {
    for (let contact = 0; contact < open; contact++) layers[layerOf(sample.contacts[2 * contact])].contacts.push(contact)
  }
  // The joints of molecules come first, and may be longer than the contact distance.
  for (let joint = 0; byCentres && sample.contactAppears[joint] === 0; joint++) layers[layerOf(sample.contacts[2 * joint])].contacts.push(joint)

  const bondWidth = sample.periodic && sample.body === "site" ? Math.min(Math.max((inSpace ? 0.1 : sample.isDiluted ? 0.3 : 0.42) * painter.scale, 1), 5) : 1.2
  const dimmed = path ? (inSpace ? 0.12 : 0.45) : inSpace ? 0.45 : 0.85
  layers.forEach(({nodes, contacts}, layer) => {
    const lit = layer > COOL.length
    if (currents) return painter.inGrey(nodes, contacts, (inSpace ? 0.25 : 1) * (lit ? 0.5 : 0.16), bondWidth)
    const color = lit ? litColor(layer - 1 - COOL.length) : layer ? COOL[layer - 1] : ALONE
    const alpha = lit ? (inSpace ? 0.75 : 1) : layer ? dimmed : 0.5 * dimmed
    if (sample.looks) return painter.mixture(nodes, lit ? layer - 1 - COOL.length : FLAT, alpha)
    painter.contacts(contacts, color, sample.periodic ? alpha : 0.6 * alpha, bondWidth)
    if (sample.bySurfaces) return painter.withHalos(nodes, color, alpha, lastMark)
    painter.bodies(nodes, color, sample.core ? 0.45 * alpha : alpha)
    if (sample.core) painter.bodies(nodes, color, alpha, sample.core * painter.scale)
  })
  if (currents?.grades) painter.currents(currents, inSpace)
  if (path) {
    context.lineCap = "round"
    painter.contacts(path, paper, 1, 4.5)
    painter.contacts(path, ink, 1, 2.2)
  }
  painter.key(key, ink)
}
