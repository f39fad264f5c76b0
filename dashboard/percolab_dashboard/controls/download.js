// One button that saves a file.

export function render({model}) {
  const root = document.createElement("div")
  root.append(saveButton(model, model.label, "file"))
  return root
}
