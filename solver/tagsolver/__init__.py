"""The science of tagview: arrays in, arrays out, with no files and no Qt.

Internal to tagview. Only modules that run a model import `kernels`, and with it numba.
"""
