"""JSGF grammars (W3C Note, 5 June 2000): text -> symbols -> rules -> network -> automaton."""
