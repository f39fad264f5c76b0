// What the pages need from the window: its address and history, its keys, its size, its connection.

const NARROW = "(max-width: 759px)"
const SILENCE_MILLISECONDS = 20000

function followAddress(model) {
  const pageOf = (query) => new URLSearchParams(query).get("page")
  let shown = false
  const show = () => {
    // Only a new page is a step in the history, or Back would walk through every change of a control.
    const isNewPage = shown && pageOf(model.query) !== pageOf(location.search)
    history[isNewPage ? "pushState" : "replaceState"](null, "", model.query)
    shown = true
    window.dispatchEvent(new Event("percolab-address"))
  }
  model.on("query", show)
  if (model.query) show()
  window.addEventListener("popstate", () => model.send_msg({visit: location.search}))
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
function followConnection(model) {
  const cover = document.createElement("div")
  cover.style.cssText = "position: fixed; inset: 0; z-index: 2000; background: #8889; backdrop-filter: grayscale(1)"
  cover.innerHTML = `<p role="alert" style="max-width: 26em; margin: 90px auto; padding: 16px 20px; font-size: 16px;
    line-height: 1.5; color: #111; background: #fff; border-left: 5px solid #d55e00">
    <b>No connection to the server.</b> The numbers shown may not belong to the controls.<br>
    <button style="margin-top: 8px; padding: 10px 18px; font: inherit">Reload</button></p>`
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
