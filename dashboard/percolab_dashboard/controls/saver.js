// It shows nothing, and saves each file that the server sends.

export function render({model}) {
  model.on("msg:custom", ({name, content}) => download(new Blob([bytesOf(content)]), name))
  return document.createElement("span")
}
