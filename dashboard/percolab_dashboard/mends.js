// Mends for BokehJS 3.9 and Panel 1.9, through their private parts. They run before the page is built.

// When any part of a page changes size, Bokeh empties the style sheets of all parts and writes them
// anew, and plots measure their text in between. The browser then lays the page out in a broken
// state, which is slow and ends any drag. Here the sheets are written afterwards, if they differ.
function keepStylesDuringLayout() {
  const sheets = Bokeh.require("core/dom").InlineStyleSheet.prototype
  const views = Bokeh.require("models/layouts/layout_dom").LayoutDOMView.prototype
  const [write, updateLayout] = [sheets._update, views.update_layout]
  let drafts = null

  Object.defineProperty(sheets, "css", {
    get() {
      return drafts?.get(this) ?? this.el.textContent
    },
  })
  sheets._update = function (css) {
    if (drafts) drafts.set(this, css)
    else if (css !== this.el.textContent) write.call(this, css)
  }
  views.update_layout = function () {
    if (drafts) return updateLayout.call(this)
    drafts = new Map()
    try {
      updateLayout.call(this)
    } finally {
      const finished = drafts
      drafts = null
      finished.forEach((css, sheet) => sheet._update(css))
    }
  }
}

// For each colour, width and font that it paints with, a plot asks whether a CSS variable overrides
// it. That is much of a repaint's time, and these pages set none.
function paintWithoutAskingCss() {
  Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""
}

// Panel loads modules through a shim, which parses each and runs a copy that the browser can never
// keep compiled. The large one of the Material widgets imports nothing, so it needs no shim.
function importWidgetsDirectly() {
  const isBundle = (url) => String(url).includes("/panel-material-ui.bundle.js")
  globalThis.importShim = new Proxy(importShim, {
    apply: (shim, _, [url, ...rest]) => (isBundle(url) ? import(new URL(url, location.href)) : shim(url, ...rest)),
  })
}

for (const mend of [keepStylesDuringLayout, paintWithoutAskingCss, importWidgetsDirectly]) {
  try {
    mend()
  } catch (error) {
    console.error(`percolab runs without ${mend.name}.`, error)
  }
}
