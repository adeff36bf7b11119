"""What users call, in folders by job."""
