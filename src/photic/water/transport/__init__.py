"""Water in three dimensions: the grid, the flow through it, and the transport of its pools."""
