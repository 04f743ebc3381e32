"""The network diagram and the charts, each drawn as one `Scene`."""
