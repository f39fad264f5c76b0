// Mends for BokehJS 3.9 and Panel 1.9, through their private parts. They run before the page is built.

// For each colour, width and font, a plot asks whether a CSS variable overrides it; these pages set
// none. It also asks while Bokeh has emptied the styles of the whole page to write them anew, and the
// browser then rebuilds every box, which ends any drag.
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

for (const mend of [paintWithoutAskingCss, importWidgetsDirectly]) {
  try {
    mend()
  } catch (error) {
    console.error(`percolab runs without ${mend.name}.`, error)
  }
}
