// Let a picture in space be turned by mouse, finger or arrow keys. `turn` gets two angles.
function turnable(element, turn) {
  let last
  element.onpointerdown = (event) => (last = event)
  element.onpointermove = (event) => {
    if (event.buttons && last) turn((event.clientX - last.clientX) / 100, (event.clientY - last.clientY) / 100)
    last = event
  }
  element.onkeydown = (event) => {
    const way = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]}[event.key]
    if (way) event.preventDefault(), turn(0.15 * way[0], 0.15 * way[1])
  }
}
