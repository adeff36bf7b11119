"""Parameter tables: their types, their folders on disk, and the catalogue of shipped ones."""
