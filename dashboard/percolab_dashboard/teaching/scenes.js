// One realisation of a system at its top density. Every node and link has a mark, the density at
// which it appears, so the same scene serves the whole slider.
//
// A scene is {nodes, links}. Node 0 is the origin. A node is {at, mark, shell, axis?}, and lies
// inside for the orders above its shell. A link is {a, b, mark}.

function randomNumbers(seed) {
  let state = Math.imul(seed + 1, 0x85ebca6b)
  return () => {
    state = (state + 0x9e3779b9) | 0
    let bits = Math.imul(state ^ (state >>> 16), 0x21f0aaad)
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97)
    return (((bits ^ (bits >>> 15)) >>> 0) + 0.5) / 2 ** 32
  }
}

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
const along = (start, distance, direction) => start.map((x, i) => x + distance * direction[i])
const clamp = (value, limit) => Math.min(Math.max(value, -limit), limit)

function inBall(dimension, random) {
  for (;;) {
    const point = [0, 1, 2].map((axis) => (axis < dimension ? 2 * random() - 1 : 0))
    if (dot(point, point) < 1) return point
  }
}

function touch(first, second, half) {
  const gap = along(second.at, -1, first.at)
  const square = dot(gap, gap)
  if (!half || square > (2 * half + 1) ** 2) return square <= 1
  const [uv, gu, gv] = [dot(first.axis, second.axis), dot(gap, first.axis), dot(gap, second.axis)]
  const t = clamp(clamp((gu - uv * gv) / (1 - uv * uv), half) * uv - gv, half)
  const s = clamp(gu + t * uv, half)
  return square + s * s + t * t + 2 * (t * gv - s * gu - s * t * uv) <= 1
}

function particleScene({dimension, reach, depth, top, halfSpace, ballLayers}, random) {
  const half = (reach - 1) / 2
  const direction = () => {
    const point = inBall(3, random)
    return point.map((x) => x / Math.sqrt(dot(point, point)))
  }
  const radius = depth * reach
  const volume = dimension === 2 ? Math.PI * radius ** 2 : (4 / 3) * Math.PI * radius ** 3
  const nodes = [{at: [0, 0, 0], mark: 0, shell: 0, axis: direction()}]
  for (let mark = 0; (mark -= Math.log(random()) / volume) < top; ) {
    const at = inBall(dimension, random).map((x) => x * radius)
    const axis = direction()
    if (halfSpace && at[0] + (ballLayers ? 0 : half * Math.abs(axis[0])) < 0) continue
    nodes.push({at, mark, axis, shell: Math.ceil(Math.sqrt(dot(at, at)) / reach)})
  }

  const [links, cells, span] = [[], new Map(), [-1, 0, 1]]
  const offsets = span.flatMap((i) => span.flatMap((j) => span.map((k) => i + 128 * (j + 128 * k))))
  nodes.forEach((node, b) => {
    const [i, j, k] = node.at.map((x) => Math.floor(x / reach))
    const cell = i + 128 * (j + 128 * k)
    for (const offset of offsets) {
      for (const a of cells.get(cell + offset) ?? []) {
        if (touch(nodes[a], node, half)) links.push({a, b, mark: 0})
      }
    }
    cells.set(cell, [...(cells.get(cell) ?? []), b])
  })
  return {nodes, links}
}

// A lattice or a tree, whose sites and bonds the server has laid out.
function graphScene({sites, bonds, bySite}, random) {
  return {
    nodes: sites.map(([x, y, shell], i) => ({at: [x, y, 0], shell, mark: bySite && i ? random() : 0})),
    links: bonds.map(([a, b]) => ({a, b, mark: bySite ? 0 : random()})),
  }
}

// The lengths of the bonds that are open on one side of a site; there is no longest.
function* jumps(sigma, p, random) {
  if (random() < p) yield 1
  const scale = (2 * p) / (sigma - 1) // a hazard of 2p / x^σ lies above every later bond's
  for (let tail = scale; (tail += Math.log(random())) > 0; ) {
    const length = Math.ceil((scale / tail) ** (1 / (sigma - 1)))
    tail = Math.min(tail, scale * length ** (1 - sigma))
    const hazard = tail * Math.expm1((1 - sigma) * Math.log1p(-1 / length))
    if (random() * -Math.expm1(-hazard) < p * length ** -sigma) yield length
  }
}

function lineScene({sigma, depth, top}, random) {
  const [nodes, links, known] = [[{at: [0, 0, 0], mark: 0, shell: 0}], [], new Map([[0, 0]])]
  for (let a = 0; a < nodes.length && nodes[a].shell < depth; a++) {
    for (const side of [-1, 1]) {
      for (const length of jumps(sigma, top, random)) {
        const x = nodes[a].at[0] + side * length
        if (!known.has(x)) known.set(x, nodes.push({at: [x, 0, 0], mark: 0, shell: nodes[a].shell + 1}) - 1)
        if (known.get(x) > a) links.push({a, b: known.get(x), mark: top * random()})
      }
    }
  }
  return {nodes, links}
}

export function newScene(setup, sample) {
  const build = {particles: particleScene, graph: graphScene, line: lineScene}[setup.kind]
  const scene = build(setup, randomNumbers(sample))
  scene.around = scene.nodes.map(() => [])
  for (const link of scene.links) {
    scene.around[link.a].push(link)
    scene.around[link.b].push(link)
  }
  return scene
}

// Search from the origin at one density, order by order.
// `layer` is the order at which a node is reached, and `turn` the order at which the search goes
// on from it. `tree` holds the links that reached a node, and `counts[k]` is X_k.
export function grow({nodes, around}, {depth, ballLayers}, density) {
  const [layer, turn] = [new Map([[0, 0]]), new Map()]
  const [tree, counts] = [new Set(), [1]]
  let waiting = [0]
  for (let order = 1; order <= depth; order++) {
    const outside = []
    for (const node of waiting) {
      if ((ballLayers ? nodes[node].shell : layer.get(node)) >= order) {
        outside.push(node)
        continue
      }
      turn.set(node, order)
      for (const link of around[node]) {
        const other = link.a + link.b - node
        if (layer.has(other) || Math.max(link.mark, nodes[other].mark) > density) continue
        layer.set(other, order)
        tree.add(link)
        waiting.push(other)
      }
    }
    waiting = outside
    counts.push(outside.length)
  }
  return {layer, turn, tree, counts}
}
