// Scroll to the top whenever the tour's step changes, since Next also stands at the bottom.
export function render({model, el}) {
  model.on("step", () => {
    for (let part = el; part; part = part.parentNode ?? part.host) part.scrollTo?.({top: 0})
  })
}
