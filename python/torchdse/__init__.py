"""The parts of dse_torch.py.

Names follow the paper (arXiv:2606.14079): y is a frame with its delays, m its encoding,
x the state, phi and psi the dictionaries, and V_A and V_B the operators. Vectors are rows.
"""
