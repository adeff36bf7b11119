"""A lab's sheets: their layouts, their headers, and the words around their numbers."""
