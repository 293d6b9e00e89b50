"""The corpora, and the noisy test sets made from them."""
