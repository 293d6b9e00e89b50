"""The files of HTK and Kaldi."""
