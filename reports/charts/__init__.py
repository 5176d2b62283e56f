"""Line charts as SVG, for paper and for the browser. Start at `chart`."""
