"""Still pictures of the charts, drawn by Matplotlib: for reports and for print."""
