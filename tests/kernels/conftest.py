from support import form

__all__ = ["form"]
