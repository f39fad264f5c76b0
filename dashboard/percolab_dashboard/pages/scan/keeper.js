// The button "Download scan", and the scans that this browser keeps.
//
// A kept file is a scan in format 1, gzipped, under the key [scan, name, time, bytes]. It is never
// changed: a tab writes a new one, and deletes only those whose points the new one holds. So two tabs
// cannot lose each other's points.

const MOST_FILES = 1000
const MOST_BYTES = 50e6
const MOST_COPIES = 8  // of one scan, sent at a time
const LARGEST_FILE = 8e6  // a larger message could end the connection
const PATIENCE_MILLISECONDS = 5000

const resultOf = (request) => new Promise((resolve, reject) => {
  request.onsuccess = () => resolve(request.result)
  request.onerror = () => reject(request.error)
})

// Runs `work` on the files in one transaction, which other tabs wait for.
async function withFiles(mode, work) {
  const opening = indexedDB.open("percolab-scans", 1)
  opening.onupgradeneeded = () => opening.result.createObjectStore("files")
  const database = await resultOf(opening)
  try {
    const transaction = database.transaction("files", mode)
    const ended = new Promise((resolve, reject) => {
      transaction.oncomplete = resolve
      transaction.onabort = () => reject(transaction.error)
    })
    const files = transaction.objectStore("files")
    const keys = resultOf(files.getAllKeys()).then((all) => all.sort((a, b) => (+b[2] || 0) - (+a[2] || 0)))
    const [result] = await Promise.all([keys.then((newestFirst) => work(files, newestFirst)), ended])
    return result
  } finally {
    database.close()
  }
}

const keep = ({scan, name, content, replaces}) => withFiles("readwrite", (files, keys) => {
  const bytes = bytesOf(content)
  files.put(bytes, [scan, name, Date.now(), bytes.length])
  let count = 1, total = bytes.length
  for (const key of keys.filter((key) => key[1] !== name)) {
    const outdated = (key[0] === scan && replaces.includes(key[1])) || !(key[3] >= 0)
    if (outdated || ++count > MOST_FILES || (total += key[3]) > MOST_BYTES) files.delete(key)
  }
})

const find = ({scan, known}) => withFiles("readonly", (files, keys) => {
  const copies = keys.filter((key) => key[0] === scan && !known.includes(key[1])).slice(0, MOST_COPIES)
  return Promise.all(copies.map(async (key) => [key[1], await resultOf(files.get(key))]))
})

function base64Of(bytes) {
  if (!(bytes instanceof Uint8Array) || bytes.length > LARGEST_FILE) return ""
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""))
}

async function save(content) {
  const text = new Blob([bytesOf(content)]).stream().pipeThrough(new DecompressionStream("gzip"))
  download(await new Response(text).blob(), "scan.csv")
}

export function render({model}) {
  const button = Object.assign(document.createElement("button"), {textContent: "Download scan"})
  let shown = {scan: "", content: ""}, pressedOn = null, connected = true, timer = null

  // The server knows whether a value was just typed. Without it, the page's last points are saved.
  const answer = (wanted) => {
    if (timer !== null && wanted && shown.content) save(shown.content)
    clearTimeout(timer)
    timer = null
  }
  button.onpointerdown = () => (pressedOn = shown.scan)  // before a box loses the focus
  button.onclick = () => {
    endTyping()
    clearTimeout(timer)
    timer = setTimeout(answer, connected ? PATIENCE_MILLISECONDS : 0, true)
    const click = {scan: pressedOn ?? shown.scan, time: performance.now()}
    if (connected) setTimeout(() => (model.click = click), 30) // after the box's value
    pressedOn = null
  }
  Bokeh.documents[0].on_event("connection_lost", () => {
    connected = false
    answer(true)
  })

  let queue = Promise.resolve()
  const inTurn = (task) => (queue = queue.then(task).catch(() => model.send_msg({unable: true})))
  const orders = {
    show: (message) => (shown = message),
    keep: (message) => {
      shown = message
      inTurn(() => keep(message))
    },
    find: (message) => inTurn(async () => {
      for (const [name, bytes] of await find(message)) {
        model.send_msg({scan: message.scan, name, content: base64Of(bytes)})
      }
    }),
    answer: ({now, refusal}) => {
      answer(now)
      if (refusal) explain(button, refusal)
    },
    save: () => save(shown.content),
  }
  model.on("msg:custom", (message) => {
    connected = true
    orders[message.order](message)
  })
  model.on("after_render", () => model.send_msg({ready: true}))
  const root = document.createElement("div")
  root.append(button)
  return root
}
