"""The signed influence graph, for tools that draw or analyse networks. These formats are only written."""
