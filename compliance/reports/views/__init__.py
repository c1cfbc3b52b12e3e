"""An evaluation arranged for a reader. The templates and the workbooks show these."""
