// A chart's title and the buttons that save it. It also tells the server when the chart is in view.

export function render({model, view}) {
  const root = document.createElement("div")
  root.className = "head"
  root.innerHTML = '<h2></h2><div class="save"></div>'
  root.querySelector("h2").textContent = model.title
  root.lastChild.append(...model.suffixes.map((suffix) => saveButton(model, suffix.toUpperCase(), suffix)))

  const watcher = new IntersectionObserver((entries) => {
    if (entries.some((entry) => entry.isIntersecting)) model.send_msg({seen: true}), watcher.disconnect()
  })
  model.on("after_render", () => watcher.observe(view.parent.el))  // the whole chart
  model.on("remove", () => watcher.disconnect())
  return root
}
