"""The bundled data sets and the file reader."""
