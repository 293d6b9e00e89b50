"""Pronunciations for new words, by a joint-sequence model (Bisani and Ney, 2008)."""
