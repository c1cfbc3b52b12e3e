"""The files that are not plain text: workbooks and recordings, as grids of cells and arrays of samples."""
