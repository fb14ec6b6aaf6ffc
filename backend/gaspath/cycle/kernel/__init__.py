"""The compiled cycle program. Its cache depends on the text of this folder alone, so it imports nothing else."""
