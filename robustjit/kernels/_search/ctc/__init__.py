"""The search and the alignment for networks that were trained by CTC."""
