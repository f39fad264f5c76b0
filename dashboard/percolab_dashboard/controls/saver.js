// Buttons that ask the server for a file. Each shows that it waits, until the file or a refusal comes.

const NOTE_MILLISECONDS = 6000
const REMINDER_MILLISECONDS = 5000

// A box gives up its text when it loses the focus, which a tap on a button does not always take.
function endTyping() {
  let focused = document.activeElement
  while (focused?.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement
  if (focused?.matches("input, textarea")) focused.blur()
}

// As a popover, it stays legible over results that are greyed.
function explain(button, reason) {
  const note = Object.assign(document.createElement("p"), {popover: "auto", role: "alert", className: "refusal", textContent: reason})
  button.after(note)
  note.showPopover?.()
  const {right, top, bottom} = button.getBoundingClientRect()
  const fitsBelow = bottom + note.offsetHeight + 8 < innerHeight
  note.style.left = `${Math.max(right - note.offsetWidth, 8)}px`
  note.style.top = `${fitsBelow ? bottom + 4 : top - note.offsetHeight - 4}px`
  setTimeout(() => note.remove(), NOTE_MILLISECONDS)
}

function saveButton(model, label, key) {
  const button = Object.assign(document.createElement("button"), {textContent: label})
  let reminder
  const wait = (waits) => {
    button.setAttribute("aria-busy", waits)
    button.title = waits ? "Waiting for the results" : ""
    clearInterval(reminder)
    // The server looks again at each reminder, even if no result has come meanwhile.
    if (waits) reminder = setInterval(() => model.send_msg({remind: true}), REMINDER_MILLISECONDS)
  }
  // The press ends the typing, and the redraw may move the button away before the release.
  button.onpointerdown = (event) => button.setPointerCapture(event.pointerId)
  button.onclick = () => {
    endTyping()
    wait(true)
    setTimeout(() => model.send_msg({save: key}), 30) // after the box's value
  }
  model.on("msg:custom", (answer) => {
    if (answer.button !== key) return
    wait(false)
    if (answer.name) download(new Blob([bytesOf(answer.content)]), answer.name)
    if (answer.refusal) explain(button, answer.refusal)
  })
  model.on("remove", () => wait(false))
  return button
}
