// Follow the search through one of the library's samples. Every node and link has a mark, the
// density at which it appears, so the same sample serves the whole slider.

// Node 0 is the origin. With ball layers, a node lies inside for the orders above its shell.
export function asGraph({positions, axes, appears, shells, contacts, contactAppears}) {
  const inSpace = (vector) => vector && [...vector, 0, 0].slice(0, 3)
  const nodes = positions.map((at, i) => ({at: inSpace(at), axis: inSpace(axes?.[i]), mark: appears[i], shell: shells?.[i]}))
  const links = contacts.map(([a, b], i) => ({a, b, mark: contactAppears[i]}))
  const around = nodes.map(() => [])
  for (const link of links) {
    around[link.a].push(link)
    around[link.b].push(link)
  }
  return {nodes, links, around}
}

// Search from the origin at one density, order by order.
// `layer` is the order at which a node is reached, and `turn` the order at which the search goes
// on from it. `tree` holds the links that reached a node, and `counts[k]` is X_k.
export function grow({nodes, around}, depth, density) {
  const [layer, turn] = [new Map([[0, 0]]), new Map()]
  const [tree, counts] = [new Set(), [1]]
  let waiting = [0]
  for (let order = 1; order <= depth; order++) {
    const outside = []
    for (const node of waiting) {
      if ((nodes[node].shell ?? layer.get(node)) >= order) {
        outside.push(node)
        continue
      }
      turn.set(node, order)
      for (const link of around[node]) {
        const other = link.a + link.b - node
        if (layer.has(other) || link.mark > density) continue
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
