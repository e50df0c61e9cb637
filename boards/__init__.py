"""Board definitions, a folder a board, and the code that draws their schematics."""
