"""Reading genomes and patterns from files as people have them, and writing files safely."""
