"""What users ask for: flashers, refinement, screening, support, intervals and binary fits."""
