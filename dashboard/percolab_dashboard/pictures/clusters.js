// Follow the clusters of one of the library's samples as the density changes.

export function unpack(scene) {
  const numbers = (name, Kind) => scene[name] && new Kind(bytesOf(scene[name]).buffer)
  return {
    ...scene,
    positions: numbers("positions", Float32Array), // three for each particle
    axes: numbers("axes", Float32Array),
    diameters: numbers("diameters", Float32Array),
    species: numbers("species", Uint8Array), // in a mixture, each particle's index into `looks`
    appears: numbers("appears", Float64Array), // infinite for a site that is absent
    contacts: numbers("contacts", Int32Array), // two particles for each, in the order in which they appear
    contactAppears: numbers("contactAppears", Float64Array),
    distances: numbers("distances", Float32Array), // if the contacts appear with their distance
    shifts: numbers("shifts", Int8Array), // three crossings of the box for each contact
  }
}

// Union–find in which each particle knows how often the box is crossed on the way to its root.
// A contact within one cluster whose crossings do not add up to zero closes a loop around the box.
export function clustersAt(sample, density) {
  const {appears, contacts, contactAppears, shifts} = sample
  const count = appears.length
  const parent = Int32Array.from({length: count}, (_, i) => i)
  const [size, offset, wraps] = [new Int32Array(count).fill(1), new Int32Array(count), new Uint8Array(count)]
  const find = (node) => {
    const above = parent[node]
    if (above === node) return node
    parent[node] = find(above)
    offset[node] += offset[above]
    return parent[node]
  }

  let [open, closing] = [0, -1]
  for (; open < contactAppears.length && contactAppears[open] <= density; open++) {
    const [a, b] = [contacts[2 * open], contacts[2 * open + 1]]
    const [rootA, rootB] = [find(a), find(b)]
    const crossings = shifts ? shifts[3 * open] + 1024 * (shifts[3 * open + 1] + 1024 * shifts[3 * open + 2]) : 0
    const between = crossings + offset[b] - offset[a]
    if (rootA !== rootB) {
      const [small, large, shift] = size[rootA] < size[rootB] ? [rootA, rootB, between] : [rootB, rootA, -between]
      ;[parent[small], offset[small]] = [large, shift]
      size[large] += size[small]
      wraps[large] |= wraps[small]
    } else if (between) {
      wraps[rootA] = 1
      if (closing < 0) closing = open
    }
  }

  let [largest, present] = [-1, 0]
  const roots = parent.map((_, node) => (appears[node] <= density ? find(node) : -1))
  for (const root of roots) {
    if (root < 0) continue
    present++
    if (largest < 0 || size[root] > size[largest]) largest = root
  }
  // Without a box nothing can wrap, and the largest cluster is lit.
  const isLit = (root) => root >= 0 && (shifts ? wraps[root] === 1 : root === largest && size[root] > 1)
  return {roots, size, isLit, open, closing, present, largest: size[largest] ?? 0}
}

// The contacts of the shortest loop around the box through the contact that first closed one.
export function pathAround({contacts, appears}, closing) {
  const around = Array.from(appears, () => [])
  for (let contact = 0; contact < closing; contact++) {
    around[contacts[2 * contact]].push(contact)
    around[contacts[2 * contact + 1]].push(contact)
  }
  const other = (contact, node) => contacts[2 * contact] + contacts[2 * contact + 1] - node
  const [start, goal] = [contacts[2 * closing], contacts[2 * closing + 1]]
  const arrivedBy = new Map([[start, closing]])
  for (const node of arrivedBy.keys()) {
    for (const contact of around[node]) {
      if (!arrivedBy.has(other(contact, node))) arrivedBy.set(other(contact, node), contact)
    }
  }
  const path = [closing]
  for (let node = goal; node !== start; node = other(path.at(-1), node)) path.push(arrivedBy.get(node))
  return path
}
