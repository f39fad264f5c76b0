// A Material box hands over its text when it loses the focus, or on Shift+Enter. A paste is a whole
// entry, so it presses those keys. A phone's keyboard pastes as if it typed many letters at once.
document.addEventListener("beforeinput", (event) => {
  const box = event.composedPath()[0]
  const manyLetters = box.tagName === "TEXTAREA" && event.inputType === "insertText" && event.data?.length > 1
  if (manyLetters || ["insertFromPaste", "insertFromDrop"].includes(event.inputType)) {
    const keys = {key: "Enter", shiftKey: true, bubbles: true, composed: true}
    setTimeout(() => box.dispatchEvent(new KeyboardEvent("keydown", keys)))
  }
})
