// Make a range input safe for touch. A browser moves it as soon as a finger lands, even to scroll.
// Here only a tap or a sideways drag does, with the usual "input" and "change" events.
function safeForTouch(slider) {
  const SLOP = 8 // pixels that a finger may stray in a tap
  const THUMB = 16 // its width in pixels
  let touch = null

  const moveTo = ({clientX}) => {
    const {left, width} = slider.getBoundingClientRect()
    const [low, high] = [Number(slider.min), Number(slider.max || 100)]
    slider.value = low + ((high - low) * (clientX - left - THUMB / 2)) / (width - THUMB)
    touch.value = slider.value
    slider.dispatchEvent(new Event("input", {bubbles: true}))
  }
  const undo = (event) => {
    if (!touch || !event.isTrusted) return
    event.stopImmediatePropagation()
    slider.value = touch.value
  }
  const start = ({changedTouches: [{clientX, clientY}]}) => {
    touch = {x: clientX, y: clientY, value: slider.value, kind: "tap"}
  }
  const move = ({changedTouches: [finger]}) => {
    if (!touch) return
    const [across, down] = [Math.abs(finger.clientX - touch.x), Math.abs(finger.clientY - touch.y)]
    if (touch.kind === "tap" && Math.max(across, down) > SLOP) touch.kind = across > down ? "drag" : "scroll"
    if (touch.kind === "drag") moveTo(finger)
  }
  const end = (event) => {
    const ended = touch
    if (!ended) return
    if (event.cancelable) event.preventDefault() // or a click would follow
    const isTap = ended.kind === "tap" && event.type === "touchend"
    if (isTap) moveTo(event.changedTouches[0])
    if (isTap || ended.kind === "drag") slider.dispatchEvent(new Event("change", {bubbles: true}))
    setTimeout(() => touch === ended && (touch = null)) // after the browser's own "change"
  }

  slider.style.touchAction = "pan-y"
  for (const name of ["input", "change"]) slider.addEventListener(name, undo, {capture: true})
  slider.addEventListener("touchstart", start, {passive: true})
  slider.addEventListener("touchmove", move, {passive: true})
  for (const name of ["touchend", "touchcancel"]) slider.addEventListener(name, end)
}
