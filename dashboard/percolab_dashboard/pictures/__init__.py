"""The picture of a sample, which the browser draws and animates."""
