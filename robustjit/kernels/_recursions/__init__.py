"""Forward, backward, Viterbi and sampling in an HMM."""
