"""What may be said: words, their pronunciations, language models and grammars."""
