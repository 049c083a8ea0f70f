"""What only programs written against an earlier release use, such as copies of its notebooks.

This package is frozen: it gains what a release leaves behind, and is otherwise changed only to keep it
working. Nothing imports it but `swdev_lib.moved`, and `make releases` is its test.
"""
