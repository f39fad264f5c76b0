// What the pages need from the window: its address and history, its keys, its size, its connection.

const NARROW = "(max-width: 759px)"
const SILENCE_MILLISECONDS = 20000

function followAddress(model) {
  // Only a new page or step enters the history, or Back would walk through every change of a control.
  const stepOf = (query) => ["page", "step"].map((name) => new URLSearchParams(query).get(name)).join()
  let [visits, shown] = [0, false]
  const show = () => {
    const {query, title, visits: followed} = model.place
    if (!query || followed !== visits) return // it was sent before the last Back or Forward
    const isNewStep = shown && stepOf(query) !== stepOf(location.search)
    history[isNewStep ? "pushState" : "replaceState"](null, "", query)
    document.title = title
    shown = true
    window.dispatchEvent(new Event("percolab-address"))
  }
  model.on("place", show)
  show()
  window.addEventListener("popstate", () => {
    shown = false
    model.send_msg({visit: location.search, visits: ++visits})
  })
}

function followKeys(model) {
  document.addEventListener("keydown", (event) => {
    // The Material select opens on a click only.
    const target = event.composedPath()[0]
    if (target.role === "combobox" && ["Enter", " ", "ArrowDown"].includes(event.key)) {
      event.preventDefault()
      target.click()
    }
    const arrow = {ArrowLeft: -1, ArrowRight: 1}[event.key]
    const controls = "input, textarea, [role=listbox], [role=menu]"
    const used = event.altKey || event.metaKey || target.closest?.(controls)
    if (arrow && model.wants_arrows && !used) model.send_msg({arrow})
  })
}

function followSize(model) {
  const narrow = matchMedia(NARROW)
  const report = () => model.send_msg({narrow: narrow.matches, touch: matchMedia("(pointer: coarse)").matches})
  narrow.addEventListener("change", report)
  model.on("after_render", report)
}

// A connection may close, or just fall silent, as when a phone leaves the network.
// The page then turns grey, but takes clicks: a scan can still be downloaded.
function followConnection(model) {
  const cover = document.createElement("div")
  cover.style.cssText = `position: fixed; inset: 0; z-index: 2000; pointer-events: none; background: #8886;
    backdrop-filter: grayscale(1)`
  cover.innerHTML = `<p role="alert" style="display: flex; align-items: center; gap: 16px; min-height: 52px; margin: 0;
    padding: 8px 20px; font-size: 16px; color: #111; background: #fff; border-bottom: 3px solid #d55e00; pointer-events: auto">
    <span><b>No connection to the server.</b> The numbers shown may not belong to the controls.</span>
    <button style="padding: 10px 18px; font: inherit">Reload</button></p>`
  cover.querySelector("button").onclick = () => location.reload()
  const show = () => document.body.append(cover)

  let timer
  const heard = () => {
    cover.remove()
    clearTimeout(timer)
    timer = setTimeout(show, SILENCE_MILLISECONDS)
  }
  model.on("heartbeat", heard)
  Bokeh.documents[0].on_event("connection_lost", show)
}

export function render({model}) {
  followAddress(model)
  followKeys(model)
  followSize(model)
  followConnection(model)
}
