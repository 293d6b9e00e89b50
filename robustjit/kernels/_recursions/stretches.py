"""Viterbi for two states, off and on, where only a move from off to on costs anything.

With d the lead of on over off, the recursion is d_t = clip(d_t-1, -onset, 0) + evidence_t.
"""

from robustjit.kernels._jit import Floats, borrowing


@borrowing
def mark_stretches(evidence: Floats, onset: float) -> None:
    """Replace `evidence` (T,) by 1 where the best path is on, and else 0. A tie is off.

    To be on from the start costs half an `onset`.
    """
    lead = -onset / 2
    for t in range(len(evidence)):
        evidence[t] = lead = evidence[t] + (0.0 if lead > 0 else lead if lead > -onset else -onset)
    is_on = 0.0
    for t in range(len(evidence) - 1, -1, -1):
        evidence[t] = is_on = 1.0 if evidence[t] > -onset * is_on else 0.0
