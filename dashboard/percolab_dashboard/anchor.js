// What lies above it still grows for a while, so it stays at the top until the user acts.

export function render({model}) {
  const anchor = document.createElement("div")
  const timer = setInterval(() => anchor.isConnected && anchor.scrollIntoView({block: "start"}), 100)
  const release = () => clearInterval(timer)
  for (const name of ["wheel", "pointerdown", "keydown"]) window.addEventListener(name, release, {once: true})
  model.on("remove", release)
  setTimeout(release, 5000)
  return anchor
}
